#pragma once

#include "kccd/result.hpp"
#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// The fit's estimate of each term that is `wanted`, and zero for the others. An infinite one
/// stands as a very large one.
std::vector<double> effects_of(const Features& features, const Result& fit,
                               bool (*wanted)(const Term&));

/// The rate ratios of a series' terms, and of the levels of its background.
struct FittedModel {
  /// `effects` are of the terms, and of any further indicators. The series must outlive it.
  FittedModel(const CaseSeries& series, const std::vector<double>& effects, int threads);

  const Features& features;
  const Background* background;
  std::vector<double> of_terms;
  std::vector<double> of_levels;
};

/// The rate of events along one case's days, up to a factor of the case's own.
class FittedRate {
 public:
  struct Stretch {
    Day first;
    Day last;
    double rate;
    /// The sum of the rate over all earlier days.
    double before;
  };

  /// The model must outlive it.
  explicit FittedRate(const FittedModel& model) : model_(model) {}

  /// Takes the case at this place in the series, whose indicators have been laid on the timeline.
  void follow(std::size_t person, Timeline& timeline);

  const std::vector<Stretch>& stretches() const { return stretches_; }
  /// The sum over all days under study, and over those up to `day`.
  double total() const { return total_; }
  double until(Day day) const {
    std::size_t begun = 0;
    for (std::size_t left = stretches_.size(); left > 1; left -= left / 2)
      begun += stretches_[begun + left / 2].first <= day ? left / 2 : 0;
    const Stretch& stretch = stretches_[begun];
    return stretch.before +
           stretch.rate * (std::clamp(day, stretch.first - 1, stretch.last) - stretch.first + 1);
  }

 private:
  const FittedModel& model_;
  std::vector<Stretch> stretches_;
  double total_ = 0;
};

}  // namespace kccd::detail
