#include "records/eras/features.hpp"

#include <algorithm>

#include "records/options.hpp"
#include "records/record_names.hpp"

namespace kccd::detail {
namespace {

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

}  // namespace

Features::Features(const Intake& intake, const Records& records, const std::vector<Case>& cases)
    : options_(intake.options),
      age_cuts_(age_cut_days(options_)),
      records_(records),
      uses_age_(needs_age(options_)),
      has_seasons_(options_.season_splines > 0 || !options_.season_cuts.empty()),
      first_days_apart_(intake.scope.first_day_apart),
      unasked_(intake.scope.chooses_splines ? choose_splines(records, cases, options_)
                                            : UnaskedSplines()),
      windows_(options_) {
  if (!records.dated && has_seasons_)
    refuse("seasons need dates, but the records have day numbers");
  add_windows(cases);
  add_adjustment(Term::kAge, "age", age_cuts_, options_.age_splines + unasked_.columns(true));
  add_seasons();
  add_adjustment(Term::kCalendar, "calendar", {},
                 options_.calendar_splines + unasked_.columns(false));
  age_knots_ = place_knots(
      cases, options_.age_splines, "--age-splines", "ages",
      [&](const Record& event) { return event.start - records.birth_of(event.person); });
  calendar_knots_ = place_knots(cases, options_.calendar_splines, "--calendar-splines", "days",
                                [](const Record& event) { return event.start; });
}

Day Features::first_day_at_risk(const Record& course) const {
  Day first = Record::kOpen;
  for (const Window& window : *drugs_[course.drug].windows)
    if (!window.precedes_exposure())
      first = std::min(first, window.first.day(course.start, course.end));
  return first;
}

void Features::add_windows(const std::vector<Case>& cases) {
  static const Window first_day{{}, {}, "@0..0"};
  std::vector<std::size_t> single_days(records_.drugs.size());
  std::vector<std::size_t> later_days(records_.drugs.size());
  for (std::size_t i = 0; first_days_apart_ && i < cases.size(); ++i)
    for (const Record& course : cases[i].exposures) {
      single_days[course.drug] += course.end == course.start ? 1 : 0;
      later_days[course.drug] += static_cast<std::size_t>(std::max(course.end - course.start, 0));
    }
  const int doses = options_.doses;
  for (std::uint32_t j = 0; j < records_.drugs.size(); ++j) {
    check_drug_name(records_.drugs[j], options_);
    drugs_.push_back({&windows_.of(records_.drugs[j]), terms_.size()});
    for (const Window& window : *drugs_.back().windows) {
      const std::string name = as_token(records_.drugs[j]) + window.suffix;
      if (doses == 0) terms_.push_back({name, Term::kWindow, false, j, &window});
      for (int dose = 1; dose <= doses; ++dose)
        terms_.push_back({text("{}*dose={}{}", name, dose, dose < doses ? "" : "+"), Term::kWindow,
                          false, j, &window, dose});
    }
    if (later_days[j] == 0) continue;
    drugs_.back().has_single_days = single_days[j] >= later_days[j];
    drugs_.back().first_days = terms_.size();
    terms_.push_back({as_token(records_.drugs[j]) + first_day.suffix, Term::kWindow, false, j,
                      &first_day, 0, true});
  }
}

void Features::add_adjustment(Term::Role role, const char* stem, const std::vector<int>& cuts,
                              int columns) {
  first_term_[role] = static_cast<std::uint32_t>(terms_.size());
  for (const int cut : cuts) terms_.push_back({text("{}@{}", stem, cut), role});
  for (int k = 1; k <= columns; ++k)
    terms_.emplace_back(Term{text("{}~{}", stem, k), role, true}).unasked = unasked_.step > 0;
}

void Features::add_seasons() {
  const std::vector<int>& cuts = options_.season_cuts;
  add_adjustment(Term::kSeason, "season", cuts, options_.season_splines);
  const std::uint32_t first = first_term_[Term::kSeason];
  for (int month = 1; month <= 12; ++month) {
    auto& values = seasons_[month - 1];
    if (options_.season_splines > 0) {
      const auto columns = cyclic_spline_columns(options_.season_splines, (month - 0.5) / 12);
      for (std::uint32_t k = 0; k < columns.size(); ++k)
        if (columns[k] > 0) values.emplace_back(first + k, columns[k]);
    } else if (!cuts.empty()) {
      const auto next =
          month < cuts[0] ? cuts.end() : std::upper_bound(cuts.begin(), cuts.end(), month);
      if (const auto season = next - cuts.begin() - 1; season > 0)
        values.emplace_back(first + season, 1);
    }
    // The months of one season share the feature of its first.
    season_features_[month - 1] = feature(
        Term::kSeason, std::find(seasons_.begin(), seasons_.end(), values) - seasons_.begin());
  }
}

std::optional<std::uint64_t> Features::feature_at(Term::Role role, Day time) const {
  if (role == Term::kSeason) return season_features_[time - 1];
  if (unasked_.step > 0)
    return unasked_.columns(role == Term::kAge) > 0 ? std::optional(feature(role, time + kDayBias))
                                                    : std::nullopt;
  // Times beyond the knots share one feature, since the spline is level there.
  if (const std::vector<double>& own = knots(role); !own.empty())
    return feature(
        role,
        static_cast<std::int64_t>(std::clamp<double>(time, own.front(), own.back())) + kDayBias);
  const std::vector<int>& cuts = age_cuts_;
  const auto group = std::upper_bound(cuts.begin(), cuts.end(), time) - cuts.begin();
  return role == Term::kAge && group > 0 ? std::optional(feature(role, group - 1)) : std::nullopt;
}

void Features::lay_steps(const Case& person, Timeline& timeline) const {
  if (!steps_by_age() && !steps_by_time()) return;
  for_each_step(person, [&](const Extent& days, Day age, Day day) {
    const auto add = [&](std::uint64_t found) { timeline.add(found, days.first, days.last); };
    for_features_of_age(age, add);
    for_features_of_day(day, add);
  });
}

void Features::lay_indicators(const Case& person, Timeline& timeline) const {
  const Day birth = birth_of(person);
  for (const Record& period : person.periods) timeline.observe(period.start, period.end);
  for (const Record& event : person.events) timeline.add_event(event.start);
  for_each_window(person.exposures, [&](std::size_t term, Day first, Day last) {
    timeline.add(indicator(term), first, last);
  });

  const std::vector<int>& cuts = age_cuts_;
  const Day first_day = person.periods.first->start;
  const Day last_day = person.periods.last[-1].end;
  for (std::size_t k = 0; k < cuts.size(); ++k)
    timeline.add(feature(Term::kAge, k), std::max(first_day, birth + cuts[k]),
                 k + 1 < cuts.size() ? std::min(last_day, birth + cuts[k + 1] - 1) : last_day);
}

}  // namespace kccd::detail
