#pragma once

#include "kernels/background/steps.hpp"

namespace kccd::detail {

/// A load from here spreads over a vector at no cost, which a conversion does not.
template <class Real>
struct DayCounts {
  Real of[256] = {};
  constexpr DayCounts() {
    for (int days = 0; days < 256; ++days) of[days] = static_cast<Real>(days);
  }
};

/// One subject's share of the likelihood and gradient of `Width` fits.
///
/// With B(t) the sum of the background up to day t, and r the indicators' rate ratio, which is
/// level between changes, the denominator is the sum of r dB. Its running value at the two ends of
/// a window gives that indicator's expected events. A step's come from the changes of r within it.
template <Wanted What, std::size_t Width, class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void step_expectation(const StepPack& pack, std::size_t i,
                                         const StepPass<Real>& pass, CompensatedSum<Lanes>* logs) {
  enum OfStep : std::size_t { kLevel, kBefore, kRise, kLateness, kOfStep };
  constexpr bool kGradient = What != Wanted::likelihood;
  constexpr std::size_t kParts = What == Wanted::both_gradients ? 2 : 1;
  const Slice<Step> steps = pack.steps_of(i);
  const Slice<Change> changes = pack.changes_of(i);
  const auto of_step = [&](std::size_t s, OfStep what) {
    return pass.scratch + (s * kOfStep + what) * Width;
  };
  Real* running = of_step(steps.size(), kLevel);
  static constexpr DayCounts<Real> kDayCounts;
  const auto number = [](std::size_t days) { return Lanes::all(kDayCounts.of[days]); };
  const auto add = [](const Lanes& term, Real* sum) { (Lanes::load(sum) + term).store(sum); };

  Lanes whole = Lanes::all(0);
  for (std::size_t s = 0; s < steps.size(); ++s) {
    const Step& step = steps[s];
    const Lanes level = Lanes::load(pass.levels + std::size_t{step.age} * Width) *
                        Lanes::load(pass.levels + std::size_t{step.time} * Width);
    level.store(of_step(s, kLevel));
    whole.store(of_step(s, kBefore));
    if constexpr (kGradient) {
      Lanes::all(0).store(of_step(s, kRise));
      Lanes::all(0).store(of_step(s, kLateness));
    }
    whole = whole + level * number(step.days);
  }

  Lanes ratio = Lanes::all(1);
  Lanes reached = Lanes::all(0);
  Lanes denominator = Lanes::all(0);
  for (std::size_t c = 0; c < changes.size(); ++c) {
    const Change& change = changes[c];
    const Lanes days = number(change.days);
    const Lanes now = Lanes::load(of_step(change.step, kBefore)) +
                      Lanes::load(of_step(change.step, kLevel)) * days;
    denominator = denominator + ratio * (now - reached);
    reached = now;
    const Lanes next = ratio * Lanes::load(pass.factors + std::size_t{change.factor} * Width);
    if constexpr (kGradient) {
      denominator.store(running + c * Width);
      add(next - ratio, of_step(change.step, kRise));
      add((next - ratio) * days, of_step(change.step, kLateness));
    }
    ratio = next;
  }
  denominator = denominator + (whole - reached);

  Lanes scales[kParts];
  const Lanes events = Lanes::all(static_cast<Real>(pass.events[i]));
  scales[0] = events;
  if constexpr (Width > 1) scales[0] = events * Lanes::load(pass.copies + i * Width);
  if constexpr (kParts > 1) scales[1] = events - scales[0];
  const Lanes logarithm = denominator.log();
  for (std::size_t part = 0; part < kParts; ++part) {
    logs[part].add(scales[part] * logarithm);
    scales[part] = scales[part] / denominator;
  }
  if constexpr (!kGradient) return;

  const auto count = [&](const Lanes& share, Real* sums, std::size_t place) {
    for (std::size_t part = 0; part < kParts; ++part)
      add(share * scales[part], sums + (place * kParts + part) * Width);
  };
  for (std::size_t c = 0; c < changes.size(); ++c) {
    const std::uint32_t factor = changes[c].factor;
    const auto sign = static_cast<Real>(static_cast<int>(factor % 2 * 2) - 1);
    count(Lanes::all(sign) * Lanes::load(running + c * Width), pass.of_indicators, factor / 2);
  }
  ratio = Lanes::all(1);
  for (std::size_t s = 0; s < steps.size(); ++s) {
    const Step step = steps[s];
    ratio = ratio + Lanes::load(of_step(s, kRise));
    const Lanes share = Lanes::load(of_step(s, kLevel)) *
                        (ratio * number(step.days) - Lanes::load(of_step(s, kLateness)));
    count(share, pass.of_levels, step.age);
    count(share, pass.of_levels, step.time);
  }
}

/// The kernels of `Width` fits, for whole packs. `Local` is a type of the translation unit's own,
/// which keeps the linker from taking one instruction set's code for another's.
template <class Lanes, std::size_t Width, class Local, class Real = typename Lanes::Real>
struct HostSteps {
  template <Wanted What>
  [[gnu::flatten]] static void expect(const StepPack& given, const StepPass<Real>& given_pass) {
    // Copies, whose pointers no store can change.
    const StepPack pack = given;
    const StepPass<Real> pass = given_pass;
    CompensatedSum<Lanes> logs[2];
    for (std::size_t i = 0; i + 1 < pack.step_start.size(); ++i)
      step_expectation<What, Width>(pack, i, pass, logs);
    logs[0].add_lanes_to(pass.logs);
    logs[1].add_lanes_to(pass.logs + Width);
  }

  [[gnu::flatten]] static void find_levels(const LevelValues& levels, const Real* beta,
                                           Real* rates) {
    for (const double* x = levels.values.begin(); x != levels.values.end(); rates += Width) {
      Lanes sum = Lanes::all(0);
      for (const std::size_t j : levels.covariates)
        sum = sum + Lanes::all(static_cast<Real>(*x++)) * Lanes::load(beta + j * Width);
      sum.exp().store(rates);
    }
  }

  [[gnu::flatten]] static void drain_levels(const LevelValues& levels, std::size_t parts,
                                            Real* of_levels, double* sums) {
    const std::size_t width = parts * Width;
    for (const double* x = levels.values.begin(); x != levels.values.end(); of_levels += width) {
      for (const std::size_t j : levels.covariates)
        if (const double value = *x++; value != 0)
          for (std::size_t k = 0; k < width; ++k) sums[j * width + k] += value * of_levels[k];
      for (std::size_t k = 0; k < width; ++k) of_levels[k] = 0;
    }
  }

  static constexpr StepKernels<Real> kKernels = {
      {expect<Wanted::likelihood>, expect<Wanted::gradient>, expect<Wanted::both_gradients>},
      find_levels,
      drain_levels};
};

}  // namespace kccd::detail
