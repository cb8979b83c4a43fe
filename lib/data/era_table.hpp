#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "data/eras.hpp"
#include "kccd/dataset.hpp"
#include "kccd/result.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

/// Consecutive subjects, each with at least one event and only eras of positive length. Chunks
/// depend on the data alone, never on the thread count; they are the unit of all parallel work.
///
/// An indicator that is in every era of a subject has been removed, and from values that are in
/// every era, the one nearest zero has been subtracted. That leaves the likelihood as it is, and
/// spares single precision the cancellation in columns such as sex or the calendar year.
/// A column with any other value than 1 is real, and has no indicators: exp(beta) of a column in
/// small units may overflow where exp(x'beta) does not.
struct Chunk {
  std::size_t first_subject = 0;
  /// Where each subject starts in `eras` and in `event_eras`, and the end of the last.
  std::vector<std::uint32_t> era_start{0};
  std::vector<std::uint32_t> event_start{0};
  Eras eras;
  /// The few eras with events once more, with their counts in place of lengths: all that y'X needs.
  Eras event_eras;
  /// For each subject, in order, the covariates that were in all its eras, and so were changed.
  std::vector<std::uint32_t> throughout_start{0};
  std::vector<std::uint32_t> throughout;

  std::size_t subjects() const { return era_start.size() - 1; }
};

struct ColumnFacts {
  double nonzeros = 0;
  /// The largest |x|, and about the geometric mean of those that are not zero; 1 for indicators.
  /// They turn a coefficient into log rate ratios. In a skewed column, such as a dose, they differ
  /// much.
  double largest = 1;
  double typical = 1;
  bool has_values = false;
};

/// What a Dataset holds. Under MPI, `chunks`, `keys`, `events` and `weights` are this rank's
/// subjects, and the rest describes all of them.
struct EraTable {
  std::vector<Chunk> chunks;
  /// For each subject: a hash of the person's id, and the number of events.
  std::vector<std::uint64_t> keys;
  std::vector<double> events;
  /// The weights that came with the data. Empty means that all are 1.
  std::vector<double> weights;

  std::vector<std::string> covariates;
  std::vector<ColumnFacts> columns;
  std::vector<Exposure> exposures;
  /// With joint outcomes, the drug of each covariate.
  std::vector<std::string> drugs;
  /// The names for display that came with the data, by covariate or by drug.
  std::map<std::string, std::string> labels;

  std::size_t subject_count = 0;
  std::size_t dropped_subjects = 0;
  std::size_t era_count = 0;
  std::size_t event_count = 0;
  /// As they were read.
  std::size_t nonzero_count = 0;
  std::size_t most_indicators = 0;
  double shortest_length = 0;
  double longest_length = 0;

  std::shared_ptr<const Ranks> ranks;
  std::vector<std::string> warnings;
  double read_seconds = 0;
};

}  // namespace kccd::detail

namespace kccd {
const detail::EraTable& table_of(const Dataset& data);
}
