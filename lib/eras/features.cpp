#include "eras/features.hpp"

#include <algorithm>

#include "eras/options.hpp"
#include "eras/record_names.hpp"
#include "eras/splines.hpp"

namespace kccd::detail {
namespace {

/// A feature is its kind, then a number: a drug, window and dose, an age group, an age, a month, or
/// a day.
enum Kind : std::uint64_t { kExposure, kAgeGroup, kAge, kSeason, kCalendar };
constexpr unsigned kKindShift = 56;
constexpr std::int64_t kDayBias = std::int64_t{1} << 32U;
/// Without dates, a spline is level over this many days.
constexpr Day kMonthDays = 30;

std::uint64_t feature(Kind kind, std::uint64_t number) { return kind << kKindShift | number; }

/// A drug must not take the name of a covariate of age, season or calendar time.
void check_drug_name(std::string_view drug, const EraOptions& options) {
  const std::string_view stem = drug.substr(0, drug.find_first_of("@~"));
  if (stem != drug &&
      ((stem == "age" && needs_age(options)) ||
       (stem == "calendar" && options.calendar_splines > 0) ||
       (stem == "season" && (options.season_splines > 0 || !options.season_cuts.empty()))))
    refuse("the drug {} is named like a covariate of {}; rename it", quote(drug), stem);
}

/// At quantiles of the events' times, so that each column has events to rest on.
template <class Time>
std::vector<double> place_knots(const std::vector<Case>& cases, int columns, const char* option,
                                const char* times_are, const Time& time_of) {
  if (columns == 0) return {};
  std::vector<Day> times;
  for (const Case& person : cases)
    for (const Record& event : person.events) times.push_back(time_of(event));
  std::sort(times.begin(), times.end());
  const auto spans = static_cast<std::size_t>(columns - 2);
  std::vector<double> knots;
  for (std::size_t k = 0; k <= spans; ++k) knots.push_back(times[(times.size() - 1) * k / spans]);
  if (std::adjacent_find(knots.begin(), knots.end()) != knots.end())
    refuse("{}: the events have too few different {} for {} columns", option, times_are, columns);
  return knots;
}

/// Times beyond the knots share one feature, since the spline is level there.
std::uint64_t spline_feature(Kind kind, const std::vector<double>& knots, Day time) {
  const double within = std::clamp<double>(time, knots.front(), knots.back());
  return feature(kind, static_cast<std::int64_t>(within) + kDayBias);
}

}  // namespace

Features::Features(const EraOptions& options, const Records& records,
                   const std::vector<Case>& cases)
    : options_(options), records_(records), windows_(options) {
  if (!records.dated && (options.season_splines > 0 || !options.season_cuts.empty()))
    refuse("seasons need dates, but the records have day numbers");
  for (std::size_t j = 0; j < records.drugs.size(); ++j) {
    check_drug_name(records.drugs[j], options);
    drugs_.push_back({&windows_.of(records.drugs[j]), exposure_tokens_.size()});
    for (const Window& window : *drugs_.back().windows) {
      const std::string token = '\t' + as_token(records.drugs[j]) + window.suffix;
      if (options.doses == 0) exposure_tokens_.push_back(token);
      for (int dose = 1; dose <= options.doses; ++dose)
        exposure_tokens_.push_back(
            text("{}*dose={}{}", token, dose, dose < options.doses ? "" : "+"));
    }
  }
  age_knots_ = place_knots(
      cases, options.age_splines, "--age-splines", "ages",
      [&](const Record& event) { return event.start - records.birth_of(event.person); });
  calendar_knots_ = place_knots(cases, options.calendar_splines, "--calendar-splines", "days",
                                [](const Record& event) { return event.start; });

  const std::vector<int>& cuts = options.season_cuts;
  for (int month = 1; month <= 12; ++month) {
    if (options.season_splines > 0)
      season_tokens_[month - 1] = spline_tokens(
          "season", cyclic_spline_columns(options.season_splines, (month - 0.5) / 12));
    if (cuts.empty()) continue;
    const int season =
        month < cuts[0] ? cuts.back() : *(std::upper_bound(cuts.begin(), cuts.end(), month) - 1);
    if (season != cuts[0]) season_tokens_[month - 1] = text("\tseason@{}", season);
  }
}

void Features::lay_months(const Record& period, Day birth, Timeline& timeline) const {
  const std::vector<int>& cuts = options_.season_cuts;
  const Day remainder = ((period.start - birth) % kMonthDays + kMonthDays) % kMonthDays;
  for (Day first = records_.dated ? start_of_month(period.start) : period.start - remainder;
       first <= period.end;) {
    const Day next = records_.dated ? start_of_month(first, 1) : first + kMonthDays;
    const Day middle = (first + next) / 2;
    if (!age_knots_.empty())
      timeline.add(spline_feature(kAge, age_knots_, middle - birth), first, next - 1);
    if (!calendar_knots_.empty())
      timeline.add(spline_feature(kCalendar, calendar_knots_, middle), first, next - 1);
    if (options_.season_splines > 0 || !cuts.empty()) {
      // The months of one season share the feature of the first with its tokens.
      const std::string& tokens = season_tokens_[date_of(first).month - 1];
      const auto month =
          std::find(season_tokens_.begin(), season_tokens_.end(), tokens) - season_tokens_.begin();
      timeline.add(feature(kSeason, month), first, next - 1);
    }
    first = next;
  }
}

void Features::lay_windows(const Case& person, Timeline& timeline) const {
  const bool clip = options_.clip_windows.value_or(false);
  const auto doses = static_cast<std::size_t>(std::max(options_.doses, 1));
  std::size_t dose = 0;
  for (const Record& course : person.exposures) {
    const bool repeats = &course != person.exposures.first && (&course)[-1].drug == course.drug;
    dose = repeats ? std::min(dose + 1, doses - 1) : 0;
    std::size_t token = drugs_[course.drug].first_token + dose;
    for (const Window& window : *drugs_[course.drug].windows) {
      const Day last = window.last.day(course.start, course.end);
      timeline.add(feature(kExposure, token), window.first.day(course.start, course.end),
                   clip && window.can_outlast() ? std::min(last, course.end) : last);
      token += doses;
    }
  }
}

void Features::lay(const Case& person, Timeline& timeline) const {
  const Day birth = records_.birth_of(person.person);
  const bool monthly = options_.age_splines > 0 || options_.calendar_splines > 0 ||
                       options_.season_splines > 0 || !options_.season_cuts.empty();
  for (const Record& period : person.periods) {
    timeline.observe(period.start, period.end);
    if (monthly) lay_months(period, birth, timeline);
  }
  for (const Record& event : person.events) timeline.add_event(event.start);
  lay_windows(person, timeline);

  const std::vector<int>& cuts = options_.age_cuts;
  const Day first_day = person.periods.first->start;
  const Day last_day = person.periods.last[-1].end;
  for (std::size_t k = 0; k < cuts.size(); ++k)
    timeline.add(feature(kAgeGroup, cuts[k]), std::max(first_day, birth + cuts[k]),
                 k + 1 < cuts.size() ? std::min(last_day, birth + cuts[k + 1] - 1) : last_day);
}

void Features::append_tokens(std::uint64_t feature, std::string& tokens) const {
  const std::uint64_t number = feature & ((std::uint64_t{1} << kKindShift) - 1);
  switch (feature >> kKindShift) {
    case kExposure:
      tokens += exposure_tokens_[number];
      break;
    case kAgeGroup:
      tokens.append("\tage@").append(std::to_string(number));
      break;
    case kAge:
      tokens +=
          spline_tokens("age", spline_columns(age_knots_, static_cast<double>(number) - kDayBias));
      break;
    case kCalendar:
      tokens += spline_tokens(
          "calendar", spline_columns(calendar_knots_, static_cast<double>(number) - kDayBias));
      break;
    default:
      tokens += season_tokens_[number];
  }
}

}  // namespace kccd::detail
