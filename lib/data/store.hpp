#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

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

/// What a Dataset holds under any model, which is all that the solver and inference know of it. A
/// subject is what folds and replicates draw whole. Under MPI, `keys` and `weights` are this rank's
/// subjects, and the rest describes all of them.
struct Store {
  virtual ~Store() = default;

  Model model = Model::sccs;
  /// For each subject, a hash of its id.
  std::vector<std::uint64_t> keys;
  /// The subjects' weights that came with the data. Empty means that all are 1.
  std::vector<double> weights;

  std::vector<std::string> covariates;
  std::vector<ColumnFacts> columns;
  std::vector<Exposure> exposures;
  /// Whether a study's default design has added each. Empty for other data.
  std::vector<bool> unasked;
  /// With joint outcomes, the drug of each covariate.
  std::vector<std::string> drugs;
  /// The names for display that came with the data, by covariate or by drug.
  std::map<std::string, std::string> labels;

  std::size_t subject_count = 0;
  std::size_t dropped_subjects = 0;
  std::size_t era_count = 0;
  /// Of a regression that has any.
  std::size_t stratum_count = 0;
  /// Whether a regression's rows have other weights than 0 and 1.
  bool weighs_rows = false;
  /// Whether any of those is not a whole number.
  bool has_fractional_weights = false;
  /// Of a regression: the events, or the rows without one if those are the rarer outcome. Weights
  /// count if they are whole numbers.
  double telling_events = 0;
  std::size_t event_count = 0;
  /// As they were read.
  std::size_t nonzero_count = 0;

  std::shared_ptr<const Ranks> ranks;
  std::vector<std::string> warnings;
  double read_seconds = 0;

  bool is_unasked(std::size_t j) const { return j < unasked.size() && unasked[j]; }
};

inline bool are_counts(const std::vector<double>& weights) {
  return std::all_of(weights.begin(), weights.end(), [](double w) { return w == std::floor(w); });
}

}  // namespace kccd::detail

namespace kccd {
const detail::Store& store_of(const Dataset& data);
}
