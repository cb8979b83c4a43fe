#include "study/corrections/censoring.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unsupported/Eigen/SpecialFunctions>

#include "numerics/normal.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

/// A sharper shape could put all its weight on the ends of a few cases.
constexpr double kMostLogShape = 6;
/// With a flatter one, a gamma's S is so small that it has no digits left.
constexpr double kLeastLogShape = -12;

/// A log density or log survival, and its derivatives in ln(mu) and ln(nu).
struct Piece {
  double value = 0;
  double by_mu = 0;
  double by_nu = 0;
};

double log_upper_gamma(double shape, double x) {
  if (!(x < 1e150 && shape > 1e-150)) return -HUGE_VAL;
  if (const double tail = Eigen::numext::igammac(shape, x); tail > 1e-280) return std::log(tail);
  return (shape - 1) * std::log(x) - x - Eigen::numext::lgamma(shape) - std::log1p((1 - shape) / x);
}

class Distribution {
 public:
  explicit Distribution(const CensoringModel& model)
      : gamma_(model.gamma),
        log_mu_(model.log_mu),
        log_nu_(model.log_nu),
        nu_(std::exp(log_nu_)),
        log_gamma_(gamma_ ? Eigen::numext::lgamma(nu_) : 0),
        digamma_(gamma_ ? Eigen::numext::digamma(nu_) : 0) {}

  Piece density(double years) const {
    const double log_years = std::log(years);
    const double z = log_years - log_mu_;
    if (gamma_) {
      const double x = nu_ * std::exp(z);
      return {nu_ * (log_nu_ + z) - x - log_gamma_ - log_years, x - nu_,
              nu_ * (log_nu_ + z + 1 - digamma_) - x};
    }
    const double hazard = std::exp(nu_ * z);
    return {log_nu_ + nu_ * z - hazard - log_years, nu_ * (hazard - 1), 1 + nu_ * z * (1 - hazard)};
  }

  double log_survival(double years, double nu) const {
    if (years <= 0) return 0;
    const double z = std::log(years) - log_mu_;
    return gamma_ ? log_upper_gamma(nu, nu * std::exp(z)) : -std::exp(nu * z);
  }

  Piece survival(double years) const {
    if (years <= 0) return {};
    const double value = log_survival(years, nu_);
    if (!gamma_) return {value, -nu_ * value, nu_ * (std::log(years) - log_mu_) * value};
    constexpr double kStep = 1e-6;
    return {value, years * std::exp(density(years).value - value),
            (log_survival(years, nu_ * (1 + kStep)) - value) / kStep};
  }

 private:
  bool gamma_;
  double log_mu_;
  double log_nu_;
  double nu_;
  double log_gamma_;
  double digamma_;
};

/// A point is ln(rho), ln(mu), logit(pi), and the log of how far ln(nu) is below its upper bound.
/// The lower one is added to nu, so that neither is a wall.
CensoringModel at_point(CensoringModel model, const std::vector<double>& point) {
  model.log_rho = point[0];
  model.log_mu = point[1];
  model.logit_pi = point[2];
  model.log_nu = log_sum(kMostLogShape - std::exp(point[3]), kLeastLogShape);
  return model;
}

/// Many cases share each day, so the distribution is taken once for each.
class EndingLikelihood {
 public:
  EndingLikelihood(const CensoringModel& kind, const std::vector<Ending>& endings) : kind_(kind) {
    std::map<std::pair<Day, bool>, std::uint32_t> places;
    const auto place = [&](Day day, bool density) {
      const auto [entry, is_new] = places.try_emplace({day, density}, needs_.size());
      if (is_new) needs_.emplace_back(day / kYearDays, density);
      return entry->second;
    };
    for (const Ending& ending : endings) {
      const Day interval = ending.end - ending.event;
      cases_.push_back({interval / kYearDays, ending.censored,
                        place(kind.by_age ? ending.end : interval, ending.censored),
                        place(kind.by_age ? ending.event : 0, false)});
    }
  }

  double operator()(const std::vector<double>& point, std::vector<double>& gradient) const {
    const CensoringModel model = at_point(kind_, point);
    if (!std::all_of(point.begin(), point.end(), [](double x) { return std::abs(x) < 50; }))
      return NAN;
    const Distribution distribution(model);
    std::vector<Piece> pieces;
    pieces.reserve(needs_.size());
    for (const auto& [years, density] : needs_)
      pieces.push_back(density ? distribution.density(years) : distribution.survival(years));
    const double log_pi = -log_sum(0, -model.logit_pi);
    const double log_rest = -log_sum(0, model.logit_pi);
    const double pi = std::exp(log_pi);
    const double rate = std::exp(-model.log_rho);
    std::fill(gradient.begin(), gradient.end(), 0);
    double sum = 0;
    for (const Terms& one : cases_) {
      const Piece& over = pieces[one.numerator];
      const Piece& under = pieces[one.denominator];
      const double soon = log_pi - one.interval * rate - (one.censored ? model.log_rho : 0);
      const double late = log_rest + over.value - under.value;
      const double lesser = std::exp(-std::abs(soon - late));
      const double of_soon = (soon > late ? 1 : lesser) / (1 + lesser);
      sum += std::max(soon, late) + std::log1p(lesser);
      gradient[0] += of_soon * (one.interval * rate - (one.censored ? 1 : 0));
      gradient[2] += of_soon - pi;
      if (of_soon == 1) continue;
      gradient[1] += (1 - of_soon) * (over.by_mu - under.by_mu);
      gradient[3] += (1 - of_soon) * (over.by_nu - under.by_nu);
    }
    gradient[3] *= std::expm1(kLeastLogShape - model.log_nu) * std::exp(point[3]);
    return sum;
  }

  Summit climb(std::vector<double> start) const {
    return ascend(std::cref(*this), std::move(start), 1 / static_cast<double>(cases_.size()), 1e-8);
  }

 private:
  struct Terms {
    double interval;
    bool censored;
    std::uint32_t numerator;
    std::uint32_t denominator;
  };

  CensoringModel kind_;
  /// Years, and whether it is the density there and not the survival.
  std::vector<std::pair<double, bool>> needs_;
  std::vector<Terms> cases_;
};

/// The exponential part may be the short one of the mixture or the long one, and the shape of the
/// other may be falling, level or peaked.
std::vector<std::vector<double>> starts_for(const CensoringModel& kind,
                                            const std::vector<Ending>& endings) {
  std::vector<double> intervals;
  double mean_end = 0;
  double mean_wait = 0;
  for (const Ending& ending : endings) {
    const double interval = (ending.end - ending.event) / kYearDays;
    if (ending.censored) intervals.push_back(interval);
    mean_end += ending.end / kYearDays / static_cast<double>(endings.size());
    mean_wait += interval;
  }
  std::sort(intervals.begin(), intervals.end());
  mean_wait /= static_cast<double>(intervals.size());
  const double brief = intervals[intervals.size() / 10];
  const double middle = intervals[intervals.size() / 2];
  std::vector<std::vector<double>> starts;
  const auto add = [&](double rho, double mu, double logit_pi, double log_nu) {
    starts.push_back({std::log(rho), std::log(mu), logit_pi, std::log(kMostLogShape - log_nu)});
  };
  const double peaked = kind.gamma ? 4 : 2;
  for (const double rho : {brief, middle, 3 * mean_wait}) {
    const double logit_pi = rho > middle ? 0.5 : -1.5;
    add(rho, mean_wait, logit_pi, 0);
    add(rho, kind.by_age ? mean_end : middle, logit_pi, kind.by_age ? peaked : 1);
    add(rho, kind.by_age ? mean_end + mean_wait : brief, logit_pi, kind.by_age ? peaked / 2 : -0.5);
    add(rho, kind.by_age ? brief : 2 * middle, logit_pi, kind.by_age ? 0 : peaked);
  }
  return starts;
}

/// Evenly among the censored and among the others, so that it has some of the first.
std::vector<Ending> sample_of(std::vector<Ending> endings) {
  constexpr std::size_t kSample = 2000;
  std::stable_partition(endings.begin(), endings.end(),
                        [](const Ending& one) { return one.censored; });
  std::vector<Ending> sample;
  const std::size_t size = std::min(kSample, endings.size());
  for (std::size_t k = 0; k < size; ++k) sample.push_back(endings[k * endings.size() / size]);
  return sample;
}

/// The highest few, each once.
std::vector<Summit> distinct_summits(std::vector<Summit> summits) {
  constexpr std::size_t kKept = 3;
  for (Summit& summit : summits)
    if (std::isnan(summit.value)) summit.value = -HUGE_VAL;
  std::stable_sort(summits.begin(), summits.end(),
                   [](const Summit& a, const Summit& b) { return a.value > b.value; });
  summits.erase(
      std::unique(summits.begin(), summits.end(),
                  [](const Summit& a, const Summit& b) { return a.value - b.value < 1e-3; }),
      summits.end());
  summits.resize(std::min(summits.size(), kKept));
  return summits;
}

/// ln(e^a - e^b), where a is no less than b.
double log_difference(double a, double b) {
  return a > b ? a + std::log(-std::expm1(b - a)) : -HUGE_VAL;
}

}  // namespace

std::string CensoringModel::name() const {
  return std::string(gamma ? "gamma" : "weibull") + (by_age ? "-age" : "-interval");
}

double CensoringModel::log_density(double years) const {
  return Distribution(*this).density(years).value;
}

double CensoringModel::log_survival(double years) const {
  return Distribution(*this).log_survival(years, std::exp(log_nu));
}

/// The starts climb on a sample of the cases, and the best of what they find go on with all.
std::vector<CensoringModel> fit_censoring(const std::vector<Ending>& endings, bool ages,
                                          int threads, Reporter& reporter) {
  const std::vector<Ending> sample = sample_of(endings);
  std::vector<CensoringModel> models;
  for (const bool gamma : {false, true})
    for (const bool by_age : {true, false})
      if (ages || !by_age) models.push_back({gamma, by_age});
  reporter.begin("correct", static_cast<double>(models.size()));
  for (CensoringModel& model : models) {
    std::vector<Summit> summits;
    for (std::vector<double>& start : starts_for(model, endings))
      summits.push_back({std::move(start)});
    for (const std::vector<Ending>* cases : {&sample, &endings}) {
      const EndingLikelihood likelihood(model, *cases);
      for_each("kccd::censoring", summits.size(), threads, [&](std::size_t k, int worker) {
        if (worker == 0) reporter.poll();
        summits[k] = likelihood.climb(summits[k].point);
      });
      summits = distinct_summits(std::move(summits));
    }
    model = at_point(model, summits[0].point);
    model.log_likelihood = summits[0].value;
    reporter.advance();
  }
  return models;
}

EndingWeights::EndingWeights(const CensoringModel& model, const Extent& ages, Day longest)
    : model_(model), youngest_(model.by_age ? ages.first : 0) {
  const Day days = model.by_age ? ages.last - ages.first : longest;
  // Gauss-Legendre within a day. In the root of the day's part, so that S may be steep at zero.
  constexpr std::array<std::pair<double, double>, 4> kNodes = {
      {{0.0694318442029737, 0.1739274225687269},
       {0.3300094782075719, 0.3260725774312731},
       {0.6699905217924281, 0.3260725774312731},
       {0.9305681557970263, 0.1739274225687269}}};
  const auto over_day = [&](Day day, double power) {
    double sum = -HUGE_VAL;
    for (const auto& [root, weight] : kNodes)
      sum = log_sum(sum, std::log(2 * root * weight / kYearDays) +
                             power * model.log_survival((day + root * root) / kYearDays));
    return sum;
  };
  // Each sum runs from where its terms are the least, so that differences keep their digits.
  integrals_.assign(days + 1, -HUGE_VAL);
  for (Day k = 0; k < days; ++k) {
    if (model.by_age) {
      integrals_[k + 1] = log_sum(integrals_[k], over_day(youngest_ + k, -1));
    } else {
      integrals_[days - k - 1] = log_sum(integrals_[days - k], over_day(days - k - 1, 1));
    }
  }
  for (Day day = youngest_; day <= youngest_ + days; ++day) {
    survivals_.push_back(model.log_survival(day / kYearDays));
    if (model.by_age) densities_.push_back(day > 0 ? model.log_density(day / kYearDays) : 0);
  }
}

double EndingWeights::log_integral(const Ending& ending, Day first, Day last) const {
  const Day nearest = ending.end - last;
  const Day farthest = ending.end - first + 1;
  const double daily = std::exp(-model_.log_rho) / kYearDays;
  const double soon =
      log_difference(-nearest * daily, -farthest * daily) + (ending.censored ? 0 : model_.log_rho);
  double late = 0;
  if (model_.by_age) {
    late = (ending.censored ? densities_ : survivals_)[ending.end - youngest_] +
           log_difference(integrals_[last - youngest_], integrals_[first - 1 - youngest_]);
  } else {
    const std::vector<double>& beyond = ending.censored ? survivals_ : integrals_;
    late = log_difference(beyond[nearest], beyond[farthest]);
  }
  return log_sum(soon - log_sum(0, -model_.logit_pi),
                 std::isnan(late) ? -HUGE_VAL : late - log_sum(0, model_.logit_pi));
}

}  // namespace kccd::detail
