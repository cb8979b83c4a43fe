#pragma once

// A case with n events, of which a share W is expected on a probe's days, adds
// -n ln(1 - W + W e^b) to that probe's log likelihood, and each event on those days adds b.

#include <cmath>
#include <cstring>

#include "numerics/normal.hpp"
#include "study/diagnostics/probes.hpp"

namespace kccd::detail {

/// One probe's sums: its events, and then n and nW in bins of W. A bin spans a factor of 1.5 or
/// less in the odds, so its mean stands for its shares to 0.3% of an estimate.
class Shares {
 public:
  static constexpr int kBins = 32;
  static constexpr std::size_t kSums = 1 + 2 * kBins;

  static void add(double events, double inside, double share, double* sums) {
    // Where all of a case's events are bound to fall inside, or none, the case says nothing.
    if (!(share > 0 && share < 1 - 1e-12)) return;
    // The exponent and the first bit of the fraction number the half octaves, here from 2^-10.
    const double odds = share / (1 - share);
    std::int64_t bits = 0;
    std::memcpy(&bits, &odds, sizeof bits);
    const std::int64_t bin =
        std::clamp<std::int64_t>((bits >> 51U) - 2 * (1023 - 10), 0, kBins - 1);
    sums[0] += inside;
    sums[1 + 2 * bin] += events;
    sums[2 + 2 * bin] += events * share;
  }

  explicit Shares(const double* sums) : inside_(sums[0]) {
    for (int bin = 0; bin < kBins; ++bin) {
      const double events = sums[1 + 2 * bin];
      if (events > 0) bins_.push_back({events, sums[2 + 2 * bin] / events});
      events_ += events;
    }
  }

  std::optional<Probe> estimate() const {
    if (bins_.empty()) return std::nullopt;
    const double top = find_root([&](double effect) { return -slope(effect); }, -kFar, kFar);
    const double level = value(top) - kZ95 * kZ95 / 2;
    const auto rise = [&](double effect) { return value(effect) - level; };
    Probe probe{top,
                {find_root(rise, -kFar, top),
                 find_root([&](double effect) { return -rise(effect); }, top, kFar)}};
    if (inside_ == 0) probe.estimate = probe.limits.lower = -HUGE_VAL;
    if (inside_ == events_) probe.estimate = probe.limits.upper = HUGE_VAL;
    return probe;
  }

 private:
  static constexpr double kFar = 30;
  struct Bin {
    double events;
    double share;
  };

  double value(double effect) const {
    const double growth = std::expm1(effect);
    double sum = inside_ * effect;
    for (const Bin& bin : bins_) sum -= bin.events * std::log(1 + bin.share * growth);
    return sum;
  }

  double slope(double effect) const {
    const double ratio = std::exp(effect);
    double sum = inside_;
    for (const Bin& bin : bins_)
      sum -= bin.events * bin.share * ratio / (1 - bin.share + bin.share * ratio);
    return sum;
  }

  double inside_;
  double events_ = 0;
  std::vector<Bin> bins_;
};

}  // namespace kccd::detail
