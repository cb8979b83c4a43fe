#pragma once

// The layout of a case series whose background rate changes with age and calendar time. Eras for
// each month would be many times those of the drugs alone. Here a subject has one list of steps of
// the background and one of changes in its indicators, and the two are never multiplied out.

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// Observed days in a row on which the background rate is the product of two levels.
struct Step {
  std::uint32_t age;
  std::uint32_t time : 24;
  std::uint32_t days : 8;
};

/// An indicator begins or ceases to hold, so many days into one of its subject's steps.
struct Change {
  /// Twice the covariate, plus 1 where it ceases.
  std::uint32_t factor;
  std::uint16_t step;
  std::uint16_t days;
};

constexpr std::size_t kMostSteps = std::size_t{UINT16_MAX} + 1;

/// Consecutive subjects. Changes are in the order of time, and each indicator that begins ceases.
struct StepPack {
  Slice<std::uint32_t> step_start;
  Slice<Step> steps;
  Slice<std::uint32_t> change_start;
  Slice<Change> changes;

  KCCD_LANE_FUNCTION Slice<Step> steps_of(std::size_t i) const {
    return {steps.data() + step_start[i], step_start[i + 1] - step_start[i]};
  }
  KCCD_LANE_FUNCTION Slice<Change> changes_of(std::size_t i) const {
    return {changes.data() + change_start[i], change_start[i + 1] - change_start[i]};
  }
};

/// The value of each column of the background at each level.
struct LevelValues {
  Slice<std::uint32_t> covariates;
  /// A row for each level.
  Slice<double> values;
};

/// What a pass adds up besides the likelihood: nothing, the expected counts, or those both of a
/// sample and of the subjects that it holds out.
enum class Wanted : std::uint8_t { likelihood, gradient, both_gradients };

/// A pass in `Real`, with one number or 16 in each place.
template <class Real>
struct StepPass {
  /// exp(beta) and exp(-beta) for each covariate, and the rate at each level.
  const Real* factors;
  const Real* levels;
  /// By subject. Lanes count it `copies` times, and a fit alone has none.
  const double* events;
  const std::uint8_t* copies;
  /// Four places for each step of a subject, and one for each change.
  Real* scratch;
  /// The expected events of each indicator and at each level. With both gradients, those of the
  /// subjects held out follow each.
  Real* of_indicators;
  Real* of_levels;
  /// The sums of n log(denominator), likewise.
  double* logs;
};

template <class Real>
struct StepKernels {
  /// By Wanted.
  void (*expect[3])(const StepPack& pack, const StepPass<Real>& pass);
  void (*find_levels)(const LevelValues& levels, const Real* beta, Real* rates);
  /// Adds the levels' expected events, in so many parts, to their covariates', and zeroes them.
  void (*drain_levels)(const LevelValues& levels, std::size_t parts, Real* of_levels, double* sums);
};

}  // namespace kccd::detail
