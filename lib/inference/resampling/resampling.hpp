#pragma once

#include <cstdint>
#include <vector>

#include "data/store.hpp"
#include "data/weights.hpp"

namespace kccd::detail {

/// Folds and bootstrap resamples of people. People are numbered in the order of their keys, so a
/// seed gives the same samples for any order of rows, backend, and number of threads or ranks.
class Resampler {
 public:
  Resampler(const Store& store, std::uint64_t seed);

  std::size_t people() const { return people_; }
  /// Each subject's fold. Folds differ in size by at most one person.
  std::vector<std::uint32_t> folds(std::size_t count) const;
  /// As many people as there are, drawn with replacement.
  Sample replicate(std::size_t number) const;

 private:
  std::uint64_t seed_;
  std::size_t people_ = 0;
  /// For each of this rank's subjects.
  std::vector<std::uint64_t> person_;
};

}  // namespace kccd::detail
