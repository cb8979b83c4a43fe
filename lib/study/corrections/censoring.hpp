#pragma once

// How long observation lasts after an event: Farrington et al. (2011). A share pi of events end it
// after an exponential time of mean rho. Otherwise it ends at an age, or after an interval, that is
// Weibull or gamma. Times are in years.

#include <string>
#include <vector>

#include "records/days.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

constexpr double kYearDays = 365.25;

/// Ages in days. The end comes after the event.
struct Ending {
  Day event = 0;
  Day end = 0;
  bool censored = false;
};

struct CensoringModel {
  bool gamma = false;
  bool by_age = false;
  double log_rho = 0;
  /// A Weibull's scale, or a gamma's mean.
  double log_mu = 0;
  double logit_pi = 0;
  double log_nu = 0;
  double log_likelihood = 0;

  static constexpr int kParameters = 4;

  std::string name() const;
  double aic() const { return 2 * kParameters - 2 * log_likelihood; }
  /// Of the Weibull or the gamma.
  double log_density(double years) const;
  double log_survival(double years) const;
};

/// Fits the four models, or without `ages` the two for intervals, each from many starts.
std::vector<CensoringModel> fit_censoring(const std::vector<Ending>& endings, bool ages,
                                          int threads, Reporter& reporter);

/// The density of a case's ending, as a function w of the event's age, summed over days.
class EndingWeights {
 public:
  EndingWeights() = default;
  /// For ages within `ages`, and ends at most `longest` days after an event.
  EndingWeights(const CensoringModel& model, const Extent& ages, Day longest);

  /// The log of the integral of w from the age `first - 1` to `last`, which is at most the end.
  double log_integral(const Ending& ending, Day first, Day last) const;

 private:
  CensoringModel model_;
  Day youngest_ = 0;
  /// Logs, by day: of the integral of 1 / S up to an age, or of that of S beyond an interval.
  std::vector<double> integrals_;
  /// Logs of S and, for ages, of the density.
  std::vector<double> survivals_;
  std::vector<double> densities_;
};

}  // namespace kccd::detail
