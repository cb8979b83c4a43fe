#pragma once

#include "data/series/background_table.hpp"
#include "inference/identification/era_contrasts.hpp"

namespace kccd::detail {

/// The contrasts of EraContrasts, on the eras that steps and changes stand for.
class BackgroundContrasts final : public SeriesContrasts {
 public:
  BackgroundContrasts(const BackgroundTable& table, const Weights& weights)
      : SeriesContrasts(table, weights), table_(table) {}

  void visit(const Use& use, const std::function<bool()>& done) override {
    each_subject(use, done, [&](std::size_t c, std::size_t i) {
      walk(
          c, i, [](const Change&) {},
          [&](std::uint32_t, std::uint32_t, const SparseRow& row) {
            if (!row.empty()) use(row);
          });
    });
  }

  /// The days that vanish leave their steps, which may then have none.
  std::unique_ptr<const Store> limit(const Test& falls) override {
    auto limit = std::make_unique<BackgroundTable>(table_);
    limit->at_zero = {};
    std::shared_ptr<Lists<Step>> steps;
    std::shared_ptr<Lists<Change>> changes;
    const auto shorten = [&](std::size_t c, std::size_t i) {
      if (limit->steps[c] != steps) {
        limit->steps[c] = steps = std::make_shared<Lists<Step>>(*table_.steps[c]);
        limit->changes[c] = changes = std::make_shared<Lists<Change>>(*table_.changes[c]);
      }
      Step* kept = steps->items.data() + steps->start[i];
      Change* moved = changes->items.data() + changes->start[i];
      for (std::size_t s = 0; s < (*steps)[i].size(); ++s) kept[s].days = 0;
      walk(
          c, i,
          [&](const Change& change) {
            (moved++)->days = static_cast<std::uint16_t>(kept[change.step].days);
          },
          [&](std::uint32_t s, std::uint32_t days, const SparseRow& row) {
            if (row.empty() || !falls(row)) kept[s].days += days;
          });
    };
    each_subject([](const SparseRow&) {}, [] { return false; }, shorten);
    return limit;
  }

 private:
  /// As walk_eras(), with each era's contrast.
  template <class Turn, class Pass>
  void walk(std::size_t c, std::size_t i, const Turn& turn, const Pass& pass) {
    const Slice<Step> steps = (*table_.steps[c])[i];
    const auto follow = [&](const Change& change) {
      turn(change);
      const std::pair entry(change.factor / 2, 1.0);
      if (change.factor % 2 == 0) return holding_.push_back(entry);
      holding_.erase(std::find(holding_.begin(), holding_.end(), entry));
    };
    walk_eras(steps, (*table_.changes[c])[i], follow, [&](std::uint32_t s, std::uint32_t days) {
      era_ = holding_;
      for (std::size_t k = 0; k < table_.background.size(); ++k)
        era_.emplace_back(table_.background[k],
                          table_.values_at(steps[s].age)[k] + table_.values_at(steps[s].time)[k]);
      pass(s, days, against_event(era_));
    });
  }

  const BackgroundTable& table_;
  SparseRow holding_;
  SparseRow era_;
};

}  // namespace kccd::detail
