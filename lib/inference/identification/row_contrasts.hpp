#pragma once

#include "inference/identification/contrasts.hpp"
#include "likelihood/rows/layout.hpp"

namespace kccd::detail {

/// Those of a regression, as its model gives them.
class RowContrasts final : public Contrasts {
 public:
  RowContrasts(const RowTable& table, const Weights& weights)
      : Contrasts(table),
        table_(table),
        runs_(table),
        weights_(row_weights(*table.responses, weights)) {}

  void visit(const Use& use, const std::function<bool()>& done) override {
    each_pair([&](std::size_t low, std::size_t high) {
      if (done()) return;
      if (const SparseRow& row = between(low, high); !row.empty()) use(row);
    });
  }

  std::unique_ptr<const Store> limit(const Test& falls) override {
    auto rows = std::make_shared<Responses>(*table_.responses);
    const bool splits = with_model(runs_.model, [](auto kind) { return kind.kEventsSplit; });
    std::vector<bool> stays(rows->rows());
    each_pair([&](std::size_t low, std::size_t high) {
      const SparseRow& row = between(low, high);
      if (row.empty() || !falls(row)) {
        for (const std::size_t i : {low, high})
          if (i != kZeroRow) stays[i] = true;
      } else if (splits && rows->y[low] > 0) {
        rows->stratum_start.push_back(static_cast<std::uint32_t>(low + 1));
      }
    });
    std::sort(rows->stratum_start.begin(), rows->stratum_start.end());
    for (std::size_t i = 0; i < stays.size(); ++i)
      if (!stays[i] && !(splits && rows->y[i] > 0)) rows->weights[i] = 0;
    auto limit = std::make_unique<RowTable>(table_);
    limit->responses = std::move(rows);
    return limit;
  }

 private:
  template <class Below>
  void each_pair(const Below& below) const {
    const Responses& rows = *table_.responses;
    with_model(runs_.model, [&](auto kind) {
      for (std::size_t run = 0; run < runs_.count(); ++run)
        kind.contrasts({rows.y.data(), rows.time.data(), weights_.data()}, runs_.start[run],
                       runs_.start[run + 1], below);
    });
  }

  const SparseRow& between(std::size_t low, std::size_t high) {
    return contrast(load(low, low_), load(high, high_));
  }

  const SparseRow& load(std::size_t i, SparseRow& row) const {
    row.clear();
    if (i == kZeroRow) return row;
    table_.design->for_each_entry(i, [&](std::uint32_t j, double x) {
      if (open[j] != 0) row.emplace_back(j, x);
    });
    return row;
  }

  const RowTable& table_;
  RowRuns runs_;
  std::vector<double> weights_;
  SparseRow low_;
  SparseRow high_;
};

}  // namespace kccd::detail
