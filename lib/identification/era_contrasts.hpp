#pragma once

#include <map>

#include "data/rewrite.hpp"
#include "identification/contrasts.hpp"

namespace kccd::detail {

/// In a case series, x'd must be the same in a subject's eras with events, and no higher in the
/// others. The eras in which it is lower vanish in the limit.
class EraContrasts final : public Contrasts {
 public:
  EraContrasts(const EraTable& table, const Weights& weights)
      : Contrasts(table), table_(table), weights_(weights) {}

  void visit(const Use& use, const std::function<bool()>& done) override {
    each([&](const SparseRow& row, std::size_t, std::size_t) { use(row); }, done);
  }

  std::unique_ptr<const Store> limit(const Test& falls) override {
    std::map<std::size_t, std::vector<bool>> vanishing;
    each(
        [&](const SparseRow& row, std::size_t chunk, std::size_t era) {
          if (era != kNoEra && falls(row))
            vanishing.try_emplace(chunk, table_.chunks[chunk].eras()).first->second[era] = true;
        },
        [] { return false; });
    auto limit = std::make_unique<EraTable>(table_);
    limit->at_zero = {};
    Rewriter rewrite(table_.columns);
    for (const auto& [chunk, eras] : vanishing)
      limit->chunks[chunk] = rewrite(table_.chunks[chunk], eras);
    return limit;
  }

 private:
  static constexpr std::size_t kNoEra = SIZE_MAX;

  /// Calls use(row, chunk, era) for each era less its subject's first era with events. An era with
  /// events gives its negative too, with kNoEra.
  template <class UseOfEra, class Done>
  void each(const UseOfEra& use, const Done& done) {
    for (std::size_t c = 0; c < table_.chunks.size(); ++c) {
      const Chunk& chunk = table_.chunks[c];
      const auto offer = [&](const SparseRow& row, std::size_t era) {
        if (!row.empty()) use(row, c, era);
      };
      for (std::size_t i = 0; i < chunk.subjects(); ++i) {
        if (done()) return;
        if (!weights_.empty() && weights_[chunk.first_subject + i] == 0) continue;
        load_event_era(chunk, chunk.event_start[i], reference_);
        rows_.load(chunk, i, [&](std::uint32_t j) { return open[j] != 0; });
        for (std::size_t k = 0; k < chunk.eras_of(i); ++k)
          offer(contrast(rows_[k], reference_), chunk.era_start[i] + k);
        for (std::size_t e = chunk.event_start[i] + 1; e < chunk.event_start[i + 1]; ++e) {
          load_event_era(chunk, e, event_row_);
          offer(contrast(reference_, event_row_), kNoEra);
        }
      }
    }
  }

  void load_event_era(const Chunk& chunk, std::size_t era, SparseRow& row) const {
    row.clear();
    chunk.event_eras.for_each_entry(era, [&](std::uint32_t j, double x) {
      if (open[j] != 0) row.emplace_back(j, x);
    });
  }

  const EraTable& table_;
  const Weights& weights_;
  SubjectRows rows_;
  SparseRow reference_;
  SparseRow event_row_;
};

}  // namespace kccd::detail
