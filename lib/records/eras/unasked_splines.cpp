#include "records/eras/unasked_splines.hpp"

#include <array>
#include <cmath>

#include "data/labels.hpp"
#include "records/read/births.hpp"

namespace kccd::detail {
namespace {

/// The cases that 2, 3 and more knots need. Each term then rests on at least 20.
constexpr std::array<std::size_t, 5> kCasesForKnots = {20, 60, 150, 400, 2000};
/// The rate moves by a small part of its change between two knots in one step.
constexpr double kStepsBetweenKnots = 8;
constexpr double kMostStepsOfACase = 200;
constexpr double kLongestStep = 91;
constexpr Day kLeastKnotGap = 7;

double least_gap(const std::vector<double>& knots) {
  double least = HUGE_VAL;
  for (std::size_t k = 1; k < knots.size(); ++k) least = std::min(least, knots[k] - knots[k - 1]);
  return least;
}

/// At even quantiles, of which the outer ones leave a `tail` for the straight ends to rest on.
std::vector<double> knots_at_quantiles(const std::vector<Day>& sorted, int count, double tail) {
  std::vector<double> knots;
  for (int k = 0; k < count; ++k) {
    const double share = tail + (1 - 2 * tail) * k / (count - 1);
    const Day knot = sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
    if (knots.empty() || knot - knots.back() >= kLeastKnotGap) knots.push_back(knot);
  }
  return knots;
}

/// Very uneven gaps show a sharp peak, as in infants or an epidemic, which needs more knots.
std::vector<double> knots_among(std::vector<Day> times, std::size_t cases) {
  constexpr double kSharpPeak = 4;
  const auto count =
      static_cast<int>(std::upper_bound(kCasesForKnots.begin(), kCasesForKnots.end(), cases) -
                       kCasesForKnots.begin() + 1);
  if (count < 2) return {};
  std::sort(times.begin(), times.end());
  std::vector<double> knots = knots_at_quantiles(times, count, count <= 3 ? 0.1 : 0.05);
  for (std::size_t k = 1; k < knots.size(); ++k)
    if (knots[k] - knots[k - 1] > kSharpPeak * least_gap(knots))
      return knots_at_quantiles(times, 3 * count - 4,
                                std::max(5 / static_cast<double>(cases), 0.005));
  return knots;
}

}  // namespace

UnaskedSplines choose_splines(const Records& records, const std::vector<Case>& cases,
                              const EraOptions& options) {
  for (std::size_t drug = 0; drug < records.drugs.size(); ++drug)
    if (is_adjustment(std::string(records.drugs[drug]))) return {};
  const bool knows_ages = has_ages(records, options);
  std::vector<Day> days;
  std::vector<Day> ages;
  std::vector<Day> births;
  std::vector<Day> entry_ages;
  double under_study = 0;
  for (const Case& person : cases) {
    under_study += days_under_study(person);
    const Day birth = knows_ages ? records.births[person.person] : Records::kUnknown;
    if (birth != Records::kUnknown) {
      births.push_back(birth);
      entry_ages.push_back(person.periods.first->start - birth);
    }
    for (const Record& event : person.events) {
      days.push_back(event.start);
      if (birth != Records::kUnknown) ages.push_back(event.start - birth);
    }
  }
  const std::vector<double> of_days = knots_among(std::move(days), cases.size());
  if (of_days.size() < 2) return {};
  UnaskedSplines splines{NaturalSplines(of_days), {}};
  double gap = least_gap(of_days);

  // Among people who were born at nearly one time, the calendar tells age as well.
  const std::vector<double> of_ages = knots_among(ages, births.size());
  std::sort(births.begin(), births.end());
  if (of_ages.size() > 2 && 2 * births.size() > cases.size() &&
      births[births.size() * 9 / 10] - births[births.size() / 10] >= least_gap(of_ages) / 2) {
    splines.age = NaturalSplines(of_ages);
    std::sort(entry_ages.begin(), entry_ages.end());
    splines.median_entry_age = entry_ages[entry_ages.size() / 2];
    gap = std::min(gap, least_gap(of_ages));
  }
  const double shortest = under_study / static_cast<double>(cases.size()) / kMostStepsOfACase;
  splines.step = static_cast<Day>(
      std::ceil(std::min(std::max(gap / kStepsBetweenKnots, shortest), kLongestStep)));
  return splines;
}

}  // namespace kccd::detail
