#include "inference/resampling/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace kccd::detail {
namespace {

constexpr int kRefinements = 4;
/// In log variance. The curve is flat near its top, so a closer look would change nothing.
constexpr double kResolution = 0.1;
/// Scores this close are equal, as they are wherever a Laplace prior keeps all estimates at zero.
constexpr double kTie = 1e-3;

using Curve = std::map<double, double>;

/// The smallest variance among those that tie for the best score.
Curve::const_iterator top(const Curve& curve) {
  double best = -HUGE_VAL;
  for (const auto& point : curve) best = std::max(best, point.second);
  return std::find_if(curve.begin(), curve.end(),
                      [&](const auto& point) { return point.second >= best - kTie; });
}

/// Small variances that keep all estimates at zero score alike. If they lead, a peak may still lie
/// between the last of them and the next, where a strong effect has come in and the noise has not.
std::vector<double> beyond_plateau(const Curve& curve) {
  constexpr int kParts = 6;
  auto last = top(curve);
  if (last != curve.begin()) return {};
  while (std::next(last) != curve.end() && std::next(last)->second >= curve.begin()->second - kTie)
    ++last;
  std::vector<double> between;
  for (int k = 1; k < kParts && std::next(last) != curve.end(); ++k)
    between.push_back(last->first *
                      std::pow(std::next(last)->first / last->first, 1.0 * k / kParts));
  return between;
}

/// The next variance to try between the neighbours of the top, if any is worth it.
std::optional<double> refinement(const Curve& curve) {
  const auto middle = top(curve);
  if (middle == curve.begin() || std::next(middle) == curve.end()) return std::nullopt;
  const double left = std::log(middle->first / std::prev(middle)->first);
  const double right = std::log(std::next(middle)->first / middle->first);
  const double left_drop = middle->second - std::prev(middle)->second;
  const double right_drop = std::max(0.0, middle->second - std::next(middle)->second);
  const double vertex = (left_drop * right * right - right_drop * left * left) /
                        (2 * (left_drop * right + right_drop * left));
  if (std::abs(vertex) >= kResolution) return middle->first * std::exp(vertex);
  // A parabola through distant points may miss a top that is off its vertex.
  if (std::max(left, right) < 1) return std::nullopt;
  return middle->first * std::exp(right > left ? right / 4 : -left / 4);
}

}  // namespace

int expected_scores(const std::optional<Grid>& grid, Decades decades) {
  return grid ? grid->steps : decades.high - decades.low + 1 + kRefinements;
}

BestVariance search_variance(const std::optional<Grid>& grid, Decades decades,
                             const VarianceScores& scores) {
  Curve curve;
  const auto add_all = [&](const std::vector<double>& variances) {
    const std::vector<double> values = scores(variances);
    for (std::size_t k = 0; k < values.size(); ++k)
      curve[variances[k]] = std::isnan(values[k]) ? -HUGE_VAL : values[k];
  };
  const auto add = [&](double variance) { add_all({variance}); };
  std::vector<double> first;
  if (grid) {
    for (int step = 0; step + 1 < grid->steps; ++step)
      first.push_back(grid->low * std::pow(grid->high / grid->low, step / (grid->steps - 1.0)));
    first.push_back(grid->high);
  } else {
    for (int power = decades.low; power <= decades.high; ++power)
      first.push_back(std::pow(10.0, power));
  }
  add_all(first);
  if (!grid) {
    const auto still_high = [&] { return curve.rbegin()->second >= top(curve)->second - kTie; };
    const int highest = decades.highest.value_or(decades.high + kFurtherDecades);
    for (int step = decades.high * decades.strides + 1;
         step <= highest * decades.strides && still_high(); ++step)
      add(std::pow(10.0, static_cast<double>(step) / decades.strides));
    const auto still_rising = [&] {
      return curve.begin()->second > std::next(curve.begin())->second + kTie;
    };
    for (int power = decades.low - 1;
         power >= decades.low - kFurtherDecades && top(curve) == curve.begin() && still_rising();
         --power)
      add(std::pow(10.0, power));
    if (const std::vector<double> hidden = beyond_plateau(curve); !hidden.empty()) add_all(hidden);
    for (int round = 0; round < kRefinements; ++round)
      if (const auto next = refinement(curve)) add(*next);
  }

  const auto best = std::max_element(
      curve.begin(), curve.end(), [](const auto& a, const auto& b) { return a.second < b.second; });
  const bool flat_below = curve.begin()->second >= best->second - kTie;
  const bool flat_above = curve.rbegin()->second >= best->second - kTie;
  if (flat_below) return {curve.begin()->first, -1};
  return {best->first, flat_above ? 1 : 0};
}

}  // namespace kccd::detail
