#pragma once

#include "data/series/chunk.hpp"
#include "data/store.hpp"

namespace kccd::detail {

/// The sums of the likelihood without weights where all coefficients are zero. Reading gives them
/// at next to no cost, and most fits start there.
struct SumsAtZero {
  /// For each covariate: y'X, and its expectation.
  std::vector<double> observed;
  std::vector<double> expected;
  /// sum n log(denominator)
  double logs = 0;
};

/// A case series. Under MPI, `chunks` and `events` are this rank's subjects.
struct SeriesTable : Store {
  /// They have at least the eras with events.
  std::vector<Chunk> chunks;
  /// For each subject.
  std::vector<double> events;

  /// Empty once eras have been taken out.
  SumsAtZero at_zero;
  /// In any era.
  std::size_t most_indicators = 0;
};

/// One whose chunks have all eras.
struct EraTable : SeriesTable {
  /// The outcome that was chosen from a file with several, or empty.
  std::string outcome;

  double shortest_length = 0;
  double longest_length = 0;
};

}  // namespace kccd::detail

namespace kccd {
/// For data that are known to be a case series.
inline const detail::EraTable& table_of(const Dataset& data) {
  return dynamic_cast<const detail::EraTable&>(store_of(data));
}
}  // namespace kccd
