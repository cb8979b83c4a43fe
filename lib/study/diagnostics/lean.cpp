#include "study/diagnostics/lean.hpp"

#include "inference/further_fits.hpp"
#include "numerics/normal.hpp"

namespace kccd::detail {

namespace {

struct DrugEffect {
  double expected_events = 0;
  double centre = 0;
  double variance = 0;
};

/// Each drug's window of risk with the most expected events. A choice by the observed events, or
/// by the error, would favour the drugs that are high by chance.
std::vector<DrugEffect> measured_effects(const Examination& examination) {
  constexpr double kFewestExpected = 4;
  std::map<std::uint32_t, DrugEffect> best;
  for (const Term& term : examination.series.features().terms()) {
    if (term.role != Term::kWindow || term.unasked || term.window->precedes_exposure()) continue;
    const Estimate* row = find_row(examination.fit.estimates, term.name);
    if (row == nullptr || !row->limits) continue;
    const double expected = row->expected_events.value_or(0);
    const double variance = std::pow((row->limits->upper - row->limits->lower) / (2 * kZ95), 2);
    if (expected < kFewestExpected || !std::isfinite(variance)) continue;
    // A mode may have been shrunk to zero. The limits of a count reach further down than up.
    if (DrugEffect& known = best[term.drug]; expected > known.expected_events)
      known = {expected, (row->limits->lower + row->limits->upper) / 2 + variance, variance};
  }
  std::vector<DrugEffect> effects;
  effects.reserve(best.size());
  for (const auto& entry : best) effects.push_back(entry.second);
  return effects;
}

/// Leaves out those whose limits are beyond a factor of 1.5 from the median, as real effects.
void drop_outliers(std::vector<DrugEffect>& effects) {
  std::sort(effects.begin(), effects.end(),
            [](const DrugEffect& a, const DrugEffect& b) { return a.centre < b.centre; });
  const double median = effects[effects.size() / 2].centre;
  const auto stands_out = [&](const DrugEffect& of) {
    return std::abs(of.centre - median) - kZ95 * std::sqrt(of.variance) > std::log(1.5);
  };
  effects.erase(std::remove_if(effects.begin(), effects.end(), stands_out), effects.end());
}

/// The variance of the true effects, by the moments of DerSimonian and Laird (1986).
double heterogeneity(const std::vector<DrugEffect>& effects) {
  double weights = 0, squared_weights = 0, sum = 0, squares = 0;
  for (const DrugEffect& of : effects) {
    const double weight = 1 / of.variance;
    weights += weight, squared_weights += weight * weight;
    sum += weight * of.centre, squares += weight * of.centre * of.centre;
  }
  const double excess = squares - sum * sum / weights - static_cast<double>(effects.size() - 1);
  return excess > 0 ? excess / (weights - squared_weights / weights) : 0;
}

}  // namespace

std::optional<Probe> find_lean(const Examination& examination) {
  constexpr std::size_t kFewestDrugs = 20;
  std::vector<DrugEffect> effects = measured_effects(examination);
  if (effects.size() < kFewestDrugs) return std::nullopt;
  drop_outliers(effects);
  const double between = heterogeneity(effects);
  double weights = 0;
  double sum = 0;
  for (const DrugEffect& of : effects) {
    const double weight = 1 / (of.variance + between);
    // The logarithm of a count is too low by half its variance, but a high count gets more weight.
    const double bias = of.variance * (of.variance * weight - 0.5);
    weights += weight, sum += weight * (of.centre - bias);
  }
  const double half = kZ95 / std::sqrt(weights);
  return Probe{sum / weights, {sum / weights - half, sum / weights + half}};
}

}  // namespace kccd::detail
