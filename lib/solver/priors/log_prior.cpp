#include "solver/priors/log_prior.hpp"

namespace kccd::detail {
namespace {

/// The log density of a distance from the centre, without its constant.
struct Density {
  double rate;
  double precision;
  Density(Prior kind, double variance)
      : rate(kind == Prior::laplace ? laplace::rate(variance) : 0),
        precision(kind == Prior::normal ? 1 / variance : 0) {}
  double change(double from, double to) const {
    return -rate * (std::abs(to) - std::abs(from)) - precision * (to - from) * (to + from) / 2;
  }
};

}  // namespace

double LogPrior::value(const std::vector<double>& theta) const {
  if (kind == Prior::none) return 0;
  const auto log_constant = kind == Prior::laplace ? laplace::log_constant : normal::log_constant;
  const auto terms = static_cast<double>(std::count(penalized.begin(), penalized.end(), 1));
  return terms * log_constant(variance) +
         static_cast<double>(members.size()) * log_constant(group_variance) +
         change(std::vector<double>(size()), theta);
}

double LogPrior::change(const std::vector<double>& from, const std::vector<double>& to) const {
  const Density single(kind, variance);
  const Density of_group(kind, group_variance);
  double sum = 0;
  for (std::size_t j = 0; j < covariates(); ++j)
    if (penalized[j] != 0) sum += single.change(from[j] - centre(j, from), to[j] - centre(j, to));
  for (std::size_t g = covariates(); g < size(); ++g) sum += of_group.change(from[g], to[g]);
  return sum;
}

double LogPrior::slope(std::size_t j, const std::vector<double>& theta) const {
  const double distance = theta[j] - centre(j, theta);
  return distance == 0 ? 0 : -std::copysign(rate(j), distance) - precision(j) * distance;
}

double LogPrior::follow_share(std::size_t j, const std::vector<double>& theta,
                              double information) const {
  if (kind == Prior::laplace) return on_kink(j, theta) ? 1 : 0;
  return precision(j) / (precision(j) + information);
}

double LogPrior::best_group_effect(std::size_t g, const std::vector<double>& theta,
                                   const std::vector<double>& shares, double gradient,
                                   double information) const {
  const double effect = theta[covariates() + g];
  if (kind == Prior::laplace) {
    // Like a median, the effect may be free within a range. The nudge picks the end nearest zero.
    constexpr double kNudge = 1 + 1e-11;
    std::vector<std::pair<double, double>> kinks{{0, laplace::rate(group_variance) * kNudge}};
    for (std::size_t m = 0; m < shares.size(); ++m)
      if (shares[m] == 0) kinks.emplace_back(theta[members[g][m]], laplace::rate(variance));
    return laplace::best_value(effect, std::move(kinks), gradient, information);
  }
  for (std::size_t m = 0; m < shares.size(); ++m) {
    gradient += (1 - shares[m]) * (theta[members[g][m]] - effect) / variance;
    information += (1 - shares[m]) * (1 - shares[m]) / variance;
  }
  return normal::best_value(effect, 0, 1 / group_variance, gradient, information);
}

}  // namespace kccd::detail
