#include "bias/diagnostics/fitted_rate.hpp"

#include <cmath>

#include "bias/refit.hpp"

namespace kccd::detail {

std::vector<double> effects_of(const Features& features, const Result& fit,
                               bool (*wanted)(const Term&)) {
  constexpr double kEndless = 20;
  std::vector<double> effects;
  for (const Term& term : features.terms()) {
    const Estimate* row = wanted(term) ? find_row(fit.estimates, term.name) : nullptr;
    const double estimate = row != nullptr && !std::isnan(row->estimate) ? row->estimate : 0;
    effects.push_back(std::isinf(estimate) ? std::copysign(kEndless, estimate) : estimate);
  }
  return effects;
}

void FittedRate::follow(Timeline& timeline) {
  constexpr double kWithinRange = 300;
  timeline.remove([&](std::uint64_t feature) {
    const auto term = Features::indicated(feature);
    return term && effects_[*term] == 0;
  });
  timeline.cut(&stretches_);
  rates_.clear();
  for (const Timeline::Part& part : timeline.parts()) {
    double sum = 0;
    for (const std::uint64_t feature : timeline.pattern(part))
      features_.for_each_value(
          feature, [&](std::uint32_t term, double value) { sum += value * effects_[term]; });
    rates_.push_back(std::exp(std::clamp(sum, -kWithinRange, kWithinRange)));
  }
  before_.assign(1, 0);
  for (const Timeline::Stretch& stretch : stretches_)
    before_.push_back(before_.back() + rate(stretch) * (stretch.last - stretch.first + 1));
}

}  // namespace kccd::detail
