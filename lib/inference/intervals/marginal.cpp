#include "inference/intervals/marginal.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace kccd::detail {
namespace {

/// The log density changes by at most this between two nodes, and is taken to be linear there.
constexpr double kNodeChange = 0.7;
/// The tails beyond this drop hold about 0.01% each.
constexpr double kTailDrop = 8;

struct Node {
  double position;
  double log_density;
};

/// A point near the top of a log-concave density, however many scales from zero that lies.
template <class Density>
Node climb(const Density& log_density, double scale) {
  Node top{0, log_density(0)};
  for (double step = scale; step >= scale;) {
    const double from = top.position;
    for (const double position : {from - step, from + step})
      if (const double value = log_density(position); value > top.log_density)
        top = {position, value};
    step *= top.position == from ? 0.5 : 2;
  }
  return top;
}

/// The density is log-concave, so each side ends once it has dropped far enough.
template <class Density>
std::vector<Node> lay_nodes(const Density& log_density, double scale) {
  std::vector<Node> nodes{climb(log_density, scale)};
  double top = nodes[0].log_density;
  for (const double side : {-1.0, 1.0}) {
    std::reverse(nodes.begin(), nodes.end());
    for (double step = side * scale / 4; nodes.back().log_density > top - kTailDrop;) {
      const double position = nodes.back().position + step;
      const double value = log_density(position);
      const double change = std::abs(value - nodes.back().log_density);
      if (position == nodes.back().position || !std::isfinite(position)) break;
      step *= change <= kNodeChange / 2 ? 1.5 : change <= kNodeChange ? 1 : 0.5;
      if (!(change <= kNodeChange)) continue;
      nodes.push_back({position, value});
      top = std::max(top, value);
    }
  }
  for (Node& node : nodes) node.log_density -= top;
  return nodes;
}

}  // namespace

double LikelihoodShape::at(double position) const {
  const double x = skew * position;
  // Near zero the parabola is exact to a thousandth, and the binomial form would cancel.
  if (std::abs(x) < 1e-3) return position * (gradient - information * position / 2);
  // The first form cannot overflow, and the second keeps its digits where the share is tiny.
  const double bend = share > 0 ? (x > 30 ? x + std::log(share + (1 - share) * std::exp(-x))
                                          : std::log1p(share * std::expm1(x))) /
                                      share
                                : std::expm1(x);
  return gradient * position - information * (bend - x) / (1 - share) / (skew * skew);
}

Interval LikelihoodShape::limits() const {
  const auto limit = [&](double side) {
    double inside = 0;
    double outside = side / std::sqrt(information);
    while (at(outside) > -kDrop) inside = outside, outside *= 2;
    for (int halving = 0; halving < 24; ++halving) {
      const double middle = (inside + outside) / 2;
      (at(middle) > -kDrop ? inside : outside) = middle;
    }
    return outside;
  };
  return {limit(-1), limit(1)};
}

double MarginalPrior::at(double position) const {
  const double distance = std::abs(position - centre);
  const double curved = std::min(distance, steepest * variance);
  return -curved * (distance - curved / 2) / variance;
}

Marginal integrate(const LikelihoodShape& likelihood, const MarginalPrior& prior) {
  const std::vector<Node> nodes =
      lay_nodes([&](double position) { return likelihood.at(position) + prior.at(position); },
                1 / std::sqrt(likelihood.information + 1 / prior.variance));
  std::vector<double> below(nodes.size());
  for (std::size_t k = 1; k < nodes.size(); ++k) {
    const double width = nodes[k].position - nodes[k - 1].position;
    const double rise = nodes[k].log_density - nodes[k - 1].log_density;
    const double mass = width * std::exp(nodes[k].log_density - rise / 2) * (1 + rise * rise / 24);
    below[k] = below[k - 1] + mass;
  }
  const auto quantile = [&](double probability) {
    const double wanted = probability * below.back();
    const std::size_t k = std::lower_bound(below.begin(), below.end(), wanted) - below.begin();
    if (k == 0) return nodes[0].position;
    const double share = (wanted - below[k - 1]) / (below[k] - below[k - 1]);
    const double rise = nodes[k].log_density - nodes[k - 1].log_density;
    const double part = rise == 0 ? share : std::log1p(share * std::expm1(rise)) / rise;
    return nodes[k - 1].position + part * (nodes[k].position - nodes[k - 1].position);
  };
  return {{quantile(0.025), quantile(0.975)}, quantile(0.5)};
}

}  // namespace kccd::detail
