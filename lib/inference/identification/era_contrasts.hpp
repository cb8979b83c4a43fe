#pragma once

#include <map>

#include "data/series/rewrite.hpp"
#include "inference/identification/contrasts.hpp"

namespace kccd::detail {

/// In a case series, x'd must be the same in a subject's eras with events, and no higher in the
/// others. The eras in which it is lower vanish in the limit.
class SeriesContrasts : public Contrasts {
 protected:
  SeriesContrasts(const SeriesTable& table, const Weights& weights)
      : Contrasts(table), series_(table), weights_(weights) {}

  /// Calls take(chunk, subject) for each, and then use() for the contrasts of its first era with
  /// events less its later ones.
  template <class UseOfEvent, class Done, class Take>
  void each_subject(const UseOfEvent& use, const Done& done, const Take& take) {
    for (std::size_t c = 0; c < series_.chunks.size(); ++c) {
      const Chunk& chunk = series_.chunks[c];
      for (std::size_t i = 0; i < chunk.subjects(); ++i) {
        if (done()) return;
        if (!weights_.empty() && weights_[chunk.first_subject + i] == 0) continue;
        load_event_era(chunk, chunk.event_start[i], reference_);
        take(c, i);
        for (std::size_t e = chunk.event_start[i] + 1; e < chunk.event_start[i + 1]; ++e) {
          load_event_era(chunk, e, event_row_);
          if (const SparseRow& row = contrast(reference_, event_row_); !row.empty()) use(row);
        }
      }
    }
  }

  /// An era of the subject that is being taken, less its first era with events.
  const SparseRow& against_event(const SparseRow& era) { return contrast(era, reference_); }

 private:
  void load_event_era(const Chunk& chunk, std::size_t era, SparseRow& row) const {
    row.clear();
    chunk.event_eras.for_each_entry(era, [&](std::uint32_t j, double x) {
      if (open[j] != 0) row.emplace_back(j, x);
    });
  }

  const SeriesTable& series_;
  const Weights& weights_;
  SparseRow reference_;
  SparseRow event_row_;
};

class EraContrasts final : public SeriesContrasts {
 public:
  EraContrasts(const EraTable& table, const Weights& weights)
      : SeriesContrasts(table, weights), table_(table) {}

  void visit(const Use& use, const std::function<bool()>& done) override {
    each_subject(use, done, [&](std::size_t c, std::size_t i) {
      each_era(c, i, [&](const SparseRow& row, std::size_t) { use(row); });
    });
  }

  std::unique_ptr<const Store> limit(const Test& falls) override {
    std::map<std::size_t, std::vector<bool>> vanishing;
    const auto mark = [&](std::size_t c, std::size_t i) {
      each_era(c, i, [&](const SparseRow& row, std::size_t era) {
        if (falls(row)) vanishing.try_emplace(c, table_.chunks[c].eras()).first->second[era] = true;
      });
    };
    each_subject([](const SparseRow&) {}, [] { return false; }, mark);
    auto limit = std::make_unique<EraTable>(table_);
    limit->at_zero = {};
    Rewriter rewrite(table_.columns);
    for (const auto& [chunk, eras] : vanishing)
      limit->chunks[chunk] = rewrite(table_.chunks[chunk], eras);
    return limit;
  }

 private:
  /// Calls use(contrast, era of the chunk) for those of a subject that are not zero.
  template <class UseOfEra>
  void each_era(std::size_t c, std::size_t i, const UseOfEra& use) {
    const Chunk& chunk = table_.chunks[c];
    rows_.load(chunk, i, [&](std::uint32_t j) { return open[j] != 0; });
    for (std::size_t k = 0; k < chunk.eras_of(i); ++k)
      if (const SparseRow& row = against_event(rows_[k]); !row.empty())
        use(row, chunk.era_start[i] + k);
  }

  const EraTable& table_;
  SubjectRows rows_;
};

}  // namespace kccd::detail
