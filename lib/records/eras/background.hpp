#pragma once

#include "data/series/background_table.hpp"
#include "records/eras/features.hpp"

namespace kccd::detail {

constexpr std::size_t kCasesPerPiece = 512;

/// The cases' time in the steps of the splines and seasons. A level is an age or a day at which
/// some step takes its terms.
struct Background {
  /// For each piece of the cases.
  std::vector<std::shared_ptr<const Lists<Step>>> steps;
  /// The terms that some level has, and a row of their values for each level.
  std::vector<std::uint32_t> terms;
  std::shared_ptr<const std::vector<double>> values;
  std::size_t levels = 0;
  /// Of any case.
  std::size_t most_steps = 0;

  Slice<Step> steps_of(std::size_t person) const {
    return (*steps[person / kCasesPerPiece])[person % kCasesPerPiece];
  }
};

Background lay_background(const Features& features, const std::vector<Case>& cases, int threads);

}  // namespace kccd::detail
