#include "study/calibration/control_curve.hpp"

#include <algorithm>

#include "numerics/normal.hpp"

namespace kccd::detail {
namespace {

double logit(double share) { return std::log(share / (1 - share)); }

}  // namespace

ControlCurve::ControlCurve(double events, double trials, double log_odds)
    : centre_(logit((events + 0.5) / (trials + 1)) - log_odds),
      se_(std::sqrt(1 / (events + 0.5) + 1 / (trials - events + 0.5))),
      events_(events),
      trials_(trials),
      log_odds_(log_odds) {}

std::optional<ControlCurve> ControlCurve::of_counts(const Estimate& row, double takers_events) {
  constexpr double kLeastShare = 1e-4;
  const auto events = static_cast<double>(row.exposed.value_or(Exposure()).events);
  if (row.se > 0.0 && std::isfinite(row.estimate)) {
    // The count with the same top and the same information there.
    const double information = 1 / (*row.se * *row.se);
    const double share = std::max(1 - information / std::max(events, 1.0), kLeastShare);
    const double count = information / (1 - share);
    return ControlCurve(count, count / share, logit(share) - row.estimate);
  }
  const double expected = row.expected_events.value_or(0);
  const double trials = row.estimate > 0 ? events : std::max(takers_events, 1.01 * expected);
  if (!std::isinf(row.estimate) || !(expected > 0 && expected < trials)) return std::nullopt;
  return ControlCurve(row.estimate > 0 ? events : 0, trials, logit(expected / trials));
}

Tangent ControlCurve::at(double effect) const {
  const double log_odds = log_odds_ + effect;
  const double small = std::exp(-std::abs(log_odds));
  const double share = (log_odds > 0 ? 1 : small) / (1 + small);
  return {events_ * log_odds - trials_ * (std::max(log_odds, 0.0) + std::log1p(small)),
          events_ - trials_ * share, -trials_ * small / ((1 + small) * (1 + small))};
}

/// Gauss and Hermite's rule, about the top of the likelihood times the error's density.
Tangent ControlCurve::given(double mean, double sd) const {
  if (trials_ == 0) {
    const double variance = sd * sd + se_ * se_;
    return {normal_log_density(centre_ - mean, variance), (centre_ - mean) / variance,
            -1 / variance};
  }
  if (sd == 0) return at(mean);
  const double precision = 1 / (sd * sd);
  double top = mean + (centre_ - mean) * sd * sd / (sd * sd + se_ * se_);
  double width = sd;
  for (int step = 0; step < 100; ++step) {
    const Tangent there = at(top);
    width = 1 / std::sqrt(precision - there.bend);
    const double way = (there.slope - precision * (top - mean)) * width * width;
    top += std::clamp(way, -1.0 - std::abs(top - centre_) / 2, 1.0 + std::abs(top - centre_) / 2);
    if (std::abs(way) < 1e-3 * width) break;
  }
  constexpr std::pair<double, double> kRule[] = {{0, 0.4571428571428571},
                                                 {1.154405394739968, 0.2401231786050127},
                                                 {-1.154405394739968, 0.2401231786050127},
                                                 {2.366759410734541, 0.03075712396758650},
                                                 {-2.366759410734541, 0.03075712396758650},
                                                 {3.750439717725742, 0.0005482688559722178},
                                                 {-3.750439717725742, 0.0005482688559722178}};
  const double height = at(top).value - precision * (top - mean) * (top - mean) / 2;
  // Two forms give the derivatives, and each cancels where the other does not.
  const bool is_sharp = width * width < sd * sd / 2;
  double mass = 0;
  double slope = 0;
  double second = 0;
  for (const auto& [node, weight] : kRule) {
    const double error = top + width * node - mean;
    const Tangent there = at(mean + error);
    const double part =
        weight * std::exp(there.value - precision * error * error / 2 - height + node * node / 2);
    const double score = is_sharp ? precision * error : there.slope;
    mass += part;
    slope += part * score;
    second += part * (score * score + (is_sharp ? -precision : there.bend));
  }
  slope /= mass;
  return {
      height + std::log(mass * width / sd), slope,
      std::min(second / mass - slope * slope, -1e-6 * precision * width * width * -at(top).bend)};
}

}  // namespace kccd::detail
