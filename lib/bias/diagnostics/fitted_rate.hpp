#pragma once

#include "eras/case_series.hpp"
#include "kccd/result.hpp"

namespace kccd::detail {

/// The fit's estimate of each term that is `wanted`, and zero for the others. An infinite one
/// stands as a very large one.
std::vector<double> effects_of(const Features& features, const Result& fit,
                               bool (*wanted)(const Term&));

/// The rate of events along one case's days, up to a factor of the case's own.
class FittedRate {
 public:
  /// `effects` are of the terms, and of any further indicators. Both arguments must outlive it.
  FittedRate(const Features& features, const std::vector<double>& effects)
      : features_(features), effects_(effects) {}

  /// Takes the case that has been laid on the timeline.
  void follow(Timeline& timeline);

  const std::vector<Timeline::Stretch>& stretches() const { return stretches_; }
  double rate(const Timeline::Stretch& stretch) const { return rates_[stretch.part]; }
  /// The sum over all days under study, and over those up to `day`.
  double total() const { return before_.back(); }
  double until(Day day) const {
    std::size_t begun = 0;
    for (std::size_t left = stretches_.size(); left > 1; left -= left / 2)
      begun += stretches_[begun + left / 2].first <= day ? left / 2 : 0;
    const Timeline::Stretch& stretch = stretches_[begun];
    return before_[begun] +
           rate(stretch) * (std::clamp(day, stretch.first - 1, stretch.last) - stretch.first + 1);
  }

 private:
  const Features& features_;
  const std::vector<double>& effects_;
  std::vector<Timeline::Stretch> stretches_;
  std::vector<double> rates_;
  /// The sum before each stretch, and after the last.
  std::vector<double> before_;
};

}  // namespace kccd::detail
