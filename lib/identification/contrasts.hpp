#pragma once

#include <vector>

#include "data/subject_rows.hpp"
#include "engines/observed.hpp"
#include "identification/cone.hpp"

namespace kccd::detail {

/// The likelihood never falls along d just where x'd is the same in a subject's eras with events,
/// and no higher in the others. A contrast is one of those conditions, as a row a with a'd <= 0:
/// an era less its subject's first era with events, in typical units of some `open` covariates.
class Contrasts {
 public:
  static constexpr std::size_t kNoEra = SIZE_MAX;

  Contrasts(const EraTable& table, const Weights& weights)
      : open(table.covariates.size()), table_(table), weights_(weights), difference_(open.size()) {}

  /// Calls use(row, chunk, era) for each of this rank's contrasts that is not zero, until done(),
  /// which is asked between subjects. An era with events gives its negative too, with kNoEra.
  template <class Use, class Done>
  void visit(const Use& use, const Done& done) {
    for (std::size_t c = 0; c < table_.chunks.size(); ++c) {
      const Chunk& chunk = table_.chunks[c];
      for (std::size_t i = 0; i < chunk.subjects(); ++i) {
        if (done()) return;
        if (!weights_.empty() && weights_[chunk.first_subject + i] == 0) continue;
        load_event_era(chunk, chunk.event_start[i], reference_);
        rows_.load(chunk, i, [&](std::uint32_t j) { return open[j] != 0; });
        for (std::size_t k = 0; k < chunk.eras_of(i); ++k)
          if (contrast(rows_[k], 1)) use(row_, c, chunk.era_start[i] + k);
        for (std::size_t e = chunk.event_start[i] + 1; e < chunk.event_start[i + 1]; ++e) {
          load_event_era(chunk, e, event_row_);
          if (contrast(event_row_, -1)) use(row_, c, kNoEra);
        }
      }
    }
  }

  /// By covariate. One may be closed during a visit.
  std::vector<std::uint8_t> open;

 private:
  void load_event_era(const Chunk& chunk, std::size_t era, SparseRow& row) const {
    row.clear();
    chunk.event_eras.for_each_entry(era, [&](std::uint32_t j, double x) {
      if (open[j] != 0) row.emplace_back(j, x);
    });
  }

  bool contrast(const SparseRow& era, double sign) {
    row_ = reference_;
    for (const auto& [j, x] : reference_) difference_[j] = -x;
    for (const auto& [j, x] : era) {
      if (difference_[j] == 0) row_.emplace_back(j, 0);
      difference_[j] += x;
    }
    std::size_t kept = 0;
    for (const auto& entry : row_) {
      const std::uint32_t j = entry.first;
      const double x = std::exchange(difference_[j], 0);
      if (x != 0 && open[j] != 0) row_[kept++] = {j, sign * x / table_.columns[j].typical};
    }
    row_.resize(kept);
    return kept > 0;
  }

  const EraTable& table_;
  const Weights& weights_;
  SubjectRows rows_;
  SparseRow reference_;
  SparseRow event_row_;
  SparseRow row_;
  /// Zero between contrasts.
  std::vector<double> difference_;
};

}  // namespace kccd::detail
