#include "study/diagnostics/fitted_rate.hpp"

#include <cmath>

#include "inference/further_fits.hpp"

namespace kccd::detail {

std::vector<double> effects_of(const Features& features, const Result& fit,
                               bool (*wanted)(const Term&)) {
  constexpr double kEndless = 20;
  std::vector<double> effects;
  for (const Term& term : features.terms()) {
    const Estimate* row = wanted(term) ? find_row(fit.estimates, term.name) : nullptr;
    const double estimate =
        row != nullptr && !std::isnan(row->estimate) ? fitted_effect(fit, *row) : 0;
    effects.push_back(std::isinf(estimate) ? std::copysign(kEndless, estimate) : estimate);
  }
  return effects;
}

FittedModel::FittedModel(const CaseSeries& series, const std::vector<double>& effects, int threads)
    : features(series.features()), background(series.background(threads)) {
  const auto ratio = [](double effect) {
    constexpr double kWithinRange = 100;
    return std::exp(std::clamp(effect, -kWithinRange, kWithinRange));
  };
  std::transform(effects.begin(), effects.end(), std::back_inserter(of_terms), ratio);
  if (background == nullptr) return;
  auto value = background->values->begin();
  for (std::size_t level = 0; level < background->levels; ++level) {
    double effect = 0;
    for (const std::uint32_t term : background->terms) effect += *value++ * effects[term];
    of_levels.push_back(ratio(effect));
  }
}

void FittedRate::follow(std::size_t person, Timeline& timeline) {
  const auto ratio_of = [&](std::uint64_t feature) {
    return model_.of_terms[model_.features.term_of(feature)];
  };
  timeline.remove([&](std::uint64_t feature) { return ratio_of(feature) == 1; });
  stretches_.clear();
  total_ = 0;
  const auto add = [&](Day first, Day days, double rate) {
    constexpr double kFar = 1e130;
    stretches_.push_back({first, first + days - 1, std::clamp(rate, 1 / kFar, kFar), total_});
    total_ += stretches_.back().rate * days;
  };
  const Step* step =
      model_.background != nullptr ? model_.background->steps_of(person).data() : nullptr;
  Day done = 0;
  timeline.sweep([](std::uint64_t, bool) {},
                 [&](Day first, Day last, std::int64_t) {
                   double ratio = 1;
                   for (const std::uint64_t feature : timeline.holding())
                     ratio *= ratio_of(feature);
                   if (step == nullptr) return add(first, last - first + 1, ratio);
                   while (first <= last) {
                     const Day days = std::min<Day>(last - first + 1, step->days - done);
                     add(first, days,
                         ratio * model_.of_levels[step->age] * model_.of_levels[step->time]);
                     first += days;
                     if ((done += days) == step->days) ++step, done = 0;
                   }
                 });
}

}  // namespace kccd::detail
