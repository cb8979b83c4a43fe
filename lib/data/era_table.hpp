#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "data/chunk.hpp"
#include "kccd/dataset.hpp"
#include "kccd/result.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

struct ColumnFacts {
  double nonzeros = 0;
  /// The largest |x|, and about the geometric mean of those that are not zero; 1 for indicators.
  /// They turn a coefficient into log rate ratios. In a skewed column, such as a dose, they differ
  /// much.
  double largest = 1;
  double typical = 1;
  bool has_values = false;
};

/// The sums of the likelihood without weights where all coefficients are zero. Reading gives them
/// at next to no cost, and most fits start there.
struct SumsAtZero {
  /// For each covariate: y'X, and its expectation.
  std::vector<double> observed;
  std::vector<double> expected;
  /// sum n log(denominator)
  double logs = 0;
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
  /// Empty once eras have been taken out.
  SumsAtZero at_zero;
  /// With joint outcomes, the drug of each covariate.
  std::vector<std::string> drugs;
  /// The outcome that was chosen from a file with several, or empty.
  std::string outcome;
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
