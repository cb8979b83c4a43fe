#include "study/calibration/null.hpp"

#include <algorithm>

#include "numerics/normal.hpp"

namespace kccd::detail {
namespace {

constexpr double kGammaShape = 1e-4;
constexpr double kGammaRate = 1e-4;

/// E|N(mean, sd^2)|.
double expected_absolute(double mean, double sd) {
  if (sd == 0) return std::abs(mean);
  const double z = mean / sd;
  return 2 * sd * std::exp(normal_log_density(z, 1)) + mean * (2 * normal_cdf(z) - 1);
}

}  // namespace

/// The bounds keep squares and their sums within the range of a double.
bool is_usable(const RawEstimate& row) {
  return std::abs(row.estimate) < 1e100 && row.se > 1e-100 && row.se < 1e100;
}

bool shapes_null(const RawEstimate& row) {
  return row.true_log_rr == 0.0 && is_usable(row) && std::abs(row.estimate) <= std::log(100.0);
}

NullFit::NullFit(std::vector<ControlCurve> controls) : controls_(std::move(controls)) {
  const auto [lowest, highest] =
      std::minmax_element(controls_.begin(), controls_.end(),
                          [](const auto& a, const auto& b) { return a.centre() < b.centre(); });
  // No sd above the range of the estimates can be the most likely. In its root, the grid is the
  // finer the smaller the sd.
  const double range = highest->centre() - lowest->centre();
  const double root =
      find_peak([&](double x) { return given(x * x).log_likelihood; }, 0, std::sqrt(range));
  const GivenSd best = given(root * root);
  null_.controls = controls_.size();
  null_.mean = best.mean;
  null_.sd = best.sd;
  null_.log_likelihood = best.log_likelihood;
  null_.ease = expected_absolute(best.mean, best.sd);

  double widest = range;
  for (const ControlCurve& control : controls_) widest = std::max(widest, control.se());
  lay_nodes(widest);
  summarize_posterior(widest);
}

NullFit::GivenSd NullFit::given(double sd) const {
  double precision = 0;
  double sum = 0;
  for (const ControlCurve& control : controls_) {
    const double weight = 1 / (sd * sd + control.se() * control.se());
    precision += weight;
    sum += weight * control.centre();
  }
  // That is the top for Normal likelihoods, and Newton's method goes on from it for the others.
  GivenSd node{sd, sum / precision};
  for (int step = 0; step < 50; ++step) {
    Tangent all;
    for (const ControlCurve& control : controls_) {
      const Tangent own = control.given(node.mean, sd);
      all = {all.value + own.value, all.slope + own.slope, all.bend + own.bend};
    }
    node.se_of_mean = 1 / std::sqrt(-all.bend);
    node.log_likelihood = all.value;
    const double way = -all.slope / all.bend;
    if (!(std::abs(way) > 1e-4 * node.se_of_mean)) break;
    node.mean += std::clamp(way, -1 - sd, 1 + sd);
  }
  return node;
}

/// Each round narrows the range to where the last one found any of the posterior.
void NullFit::lay_nodes(double widest) {
  constexpr int kNodes = 200;
  constexpr double kNegligible = 1e-7;
  // The prior has nothing below this, and the likelihood of five controls nothing above that.
  double low = std::log(std::sqrt(kGammaRate) / 100);
  double high = std::log(100 * (widest + std::sqrt(kGammaRate)));
  for (int round = 0; round < 3; ++round) {
    const double step = (high - low) / kNodes;
    nodes_.clear();
    double top = -HUGE_VAL;
    for (int k = 0; k < kNodes; ++k) {
      GivenSd& node = nodes_.emplace_back(given(std::exp(low + (k + 0.5) * step)));
      const double precision = 1 / (node.sd * node.sd);
      node.weight = node.log_likelihood + std::log(node.se_of_mean) +
                    kGammaShape * std::log(precision) - kGammaRate * precision;
      top = std::max(top, node.weight);
    }
    double total = 0;
    for (GivenSd& node : nodes_) total += node.weight = std::exp(node.weight - top);
    const auto counts = [](const GivenSd& node) { return node.weight > kNegligible; };
    low = std::log(std::find_if(nodes_.begin(), nodes_.end(), counts)->sd) - step;
    high = std::log(std::find_if(nodes_.rbegin(), nodes_.rend(), counts)->sd) + step;
    for (GivenSd& node : nodes_) node.weight /= total;
  }
  double total = 0;
  for (GivenSd& node : nodes_)
    total += node.cautious_weight = std::exp(node.log_likelihood - null_.log_likelihood) *
                                    node.se_of_mean * node.sd / (1 + node.sd * node.sd);
  for (GivenSd& node : nodes_) node.cautious_weight /= total;
}

double NullFit::chance_below(double excess, double se) const {
  double chance = 0;
  for (const GivenSd& node : nodes_)
    chance += node.cautious_weight *
              normal_cdf((excess - node.mean) / std::hypot(node.sd, node.se_of_mean, se));
  return chance;
}

template <class Reach>
double NullFit::chance_within(double centre, const Reach& reach) const {
  double chance = 0;
  for (const GivenSd& node : nodes_) {
    const double distance = reach(node);
    chance += node.weight * (normal_cdf((centre + distance - node.mean) / node.se_of_mean) -
                             normal_cdf((centre - distance - node.mean) / node.se_of_mean));
  }
  return chance;
}

void NullFit::summarize_posterior(double widest) {
  const double far = 100 * (widest + 1);
  null_.posterior_mean = find_root(
      [&](double mean) {
        double below = 0;
        for (const GivenSd& node : nodes_)
          below += node.weight * normal_cdf((mean - node.mean) / node.se_of_mean);
        return below - 0.5;
      },
      -far, far);

  double below = 0;
  auto node = nodes_.begin();
  for (; below + node->weight < 0.5; ++node) below += node->weight;
  null_.posterior_sd =
      node->sd * std::pow(nodes_[1].sd / nodes_[0].sd, (0.5 - below) / node->weight - 0.5);

  // Given the sd, the expected error rises with the mean's distance from zero.
  const auto quantile = [&](double probability) {
    return find_root(
        [&](double ease) {
          const auto reach = [ease](const GivenSd& at) {
            return find_root([&](double mean) { return expected_absolute(mean, at.sd) - ease; }, 0,
                             ease);
          };
          return chance_within(0, reach) - probability;
        },
        0, far);
  };
  null_.posterior_ease = quantile(0.5);
  null_.ease_limits = {quantile(0.025), quantile(0.975)};
}

Calibrated NullFit::calibrate(double estimate, double se) const {
  const double shifted = estimate - null_.mean;
  const double spread = std::hypot(null_.sd, se);
  // From here on a p-value is zero in double precision.
  constexpr double kFarthestZ = 40;
  const double median_z = find_root(
      [&](double z) {
        const auto reach = [&](const GivenSd& at) {
          return z * std::sqrt(at.sd * at.sd + se * se);
        };
        return chance_within(estimate, reach) - 0.5;
      },
      0, kFarthestZ);
  const auto limit = [&](double chance) {
    const double far = 10 * (nodes_.back().sd + se + nodes_.back().se_of_mean);
    return estimate - find_root([&](double excess) { return chance_below(excess, se) - chance; },
                                null_.mean - far, null_.mean + far);
  };
  const double below = chance_below(estimate, se);
  return {shifted,
          {shifted - kZ95 * spread, shifted + kZ95 * spread},
          two_sided_p(shifted / spread),
          normal_cdf(-shifted / spread),
          two_sided_p(median_z),
          {limit(0.975), limit(0.025)},
          std::max(2 * std::min(below, 1 - below), 0.0)};
}

}  // namespace kccd::detail
