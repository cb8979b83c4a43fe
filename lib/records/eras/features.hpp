#pragma once

#include "records/eras/selection.hpp"
#include "records/eras/timeline.hpp"
#include "records/eras/unasked_splines.hpp"
#include "records/sources.hpp"
#include "records/windows.hpp"

namespace kccd::detail {

/// Without dates, this many days stand for a month.
constexpr Day kMonthDays = 30;

/// A covariate that the design can give.
struct Term {
  enum Role : std::uint8_t { kWindow, kAge, kSeason, kCalendar };

  std::string name;
  Role role = kWindow;
  bool is_spline = false;
  // For a window. Doses count from 1, and are 0 where the design does not tell them apart.
  std::uint32_t drug = 0;
  const Window* window = nullptr;
  int dose = 0;
  /// Whether the default design has added it: a drug's first days, or a spline.
  bool unasked = false;
};

/// Lays risk windows, age, season and calendar time on a case's timeline, and names them as
/// covariates.
class Features {
 public:
  Features(const Intake& intake, const Records& records, const std::vector<Case>& cases);
  Features(const Features&) = delete;
  Features& operator=(const Features&) = delete;

  const EraOptions& design() const { return options_; }
  /// In days.
  const std::vector<int>& age_cuts() const { return age_cuts_; }
  /// The windows come first, by drug, window and dose. A drug's first days follow its windows.
  const std::vector<Term>& terms() const { return terms_; }
  bool adjusts() const { return !terms_.empty() && terms_.back().role != Term::kWindow; }
  bool has_spline(Term::Role role) const {
    return std::any_of(terms_.begin(), terms_.end(),
                       [&](const Term& term) { return term.role == role && term.is_spline; });
  }
  bool keeps_first_days_apart() const { return first_days_apart_; }
  /// The age on a day is that day less this.
  Day birth_of(const Case& person) const {
    return unasked_.has_ages() ? unasked_.birth_of(person, records_)
           : uses_age_         ? records_.birth_of(person.person)
                               : 0;
  }

  /// Lays the periods, the events, the windows and the age groups.
  void lay_indicators(const Case& person, Timeline& timeline) const;
  /// Lays the splines and the seasons, which are level within steps of time.
  void lay_steps(const Case& person, Timeline& timeline) const;
  void lay(const Case& person, Timeline& timeline) const {
    lay_indicators(person, timeline);
    lay_steps(person, timeline);
  }

  /// Whether any term for age is laid in steps, and any for the season or calendar time.
  bool steps_by_age() const { return !age_knots_.empty() || unasked_.has_ages(); }
  bool steps_by_time() const {
    return !calendar_knots_.empty() || unasked_.step > 0 || has_seasons_;
  }
  /// Calls use(days, age, day) for each step of a case's periods, with its days under study, and
  /// the age and the day at which its terms are taken. The steps of named terms are months.
  template <class Use>
  void for_each_step(const Case& person, const Use& use) const {
    const Day birth = birth_of(person);
    const bool by_months = records_.dated && unasked_.step == 0;
    const Day width = unasked_.step > 0 ? unasked_.step : kMonthDays;
    const auto round_down = [width](Day days) { return days - (days % width + width) % width; };
    for (const Record& period : person.periods) {
      int month = by_months ? months_until(period.start) : 0;
      const Day origin = unasked_.step > 0 ? 0 : birth;
      Day first =
          by_months ? first_day_of_month(month) : origin + round_down(period.start - origin);
      while (first <= period.end) {
        const Day next = by_months ? first_day_of_month(++month) : first + width;
        const Day middle = (first + next) / 2;
        // Ages in whole steps keep the levels of the background few.
        use(Extent{std::max(first, period.start), std::min(next - 1, period.end)},
            unasked_.step > 0 ? round_down(middle - birth) + width / 2 : middle - birth, middle);
        first = next;
      }
    }
  }
  /// Calls use(feature) for those that a step has by its age, or by its day.
  template <class Use>
  void for_features_of_age(Day age, const Use& use) const {
    if (steps_by_age()) use(feature_at(Term::kAge, age).value());
  }
  template <class Use>
  void for_features_of_day(Day day, const Use& use) const {
    if (has_seasons_) use(season_features_[date_of(day).month - 1]);
    if (const auto found = feature_at(Term::kCalendar, day)) use(*found);
  }

  /// Calls use(term, first day, last day) for each window of each course, drug by drug. Where doses
  /// are told apart, a day at risk belongs to the latest alone.
  template <class Use>
  void for_each_window(const RecordRange& courses, const Use& use) const {
    const bool clip = options_.clip_windows.value_or(false);
    const auto doses = static_cast<std::size_t>(std::max(options_.doses, 1));
    const bool ends_at_next = options_.doses > 0 && !options_.overlap_doses;
    std::size_t dose = 0;
    for (const Record& course : courses) {
      const bool repeats = &course != courses.first && (&course)[-1].drug == course.drug;
      dose = repeats ? std::min(dose + 1, doses - 1) : 0;
      std::size_t term = drugs_[course.drug].first_term + dose;
      const Record* next = &course + 1;
      const bool yields = ends_at_next && next != courses.last && next->drug == course.drug;
      const Day next_risk = yields ? first_day_at_risk(*next) : 0;
      const std::size_t first_days = drugs_[course.drug].first_days;
      const bool stays_whole = course.end <= course.start && drugs_[course.drug].has_single_days;
      const Day apart = first_days == 0 || stays_whole ? 0 : 1;
      if (apart > 0) use(first_days, course.start, course.start);
      for (const Window& window : *drugs_[course.drug].windows) {
        Day last = window.last.day(course.start, course.end);
        if (clip && window.can_outlast()) last = std::min(last, course.end);
        if (yields && !window.precedes_exposure()) last = std::min(last, next_risk - 1);
        if (const Day first = window.first.day(course.start, course.end) + apart;
            apart == 0 || first <= last)
          use(term, first, last);
        term += doses;
      }
    }
  }

  /// The feature of a window's term, or of an indicator that is numbered on from the terms.
  static std::uint64_t indicator(std::size_t term) { return feature(Term::kWindow, term); }
  /// That number. Nothing for the features of age, season and calendar time.
  static std::optional<std::size_t> indicated(std::uint64_t feature) {
    return feature >> kRoleShift == Term::kWindow ? std::optional(feature) : std::nullopt;
  }
  /// The term, or the number, of any feature that lay_indicators() or indicator() gives.
  std::uint32_t term_of(std::uint64_t feature) const {
    return first_term_[feature >> kRoleShift] + static_cast<std::uint32_t>(feature);
  }
  /// The feature that holds at an age, in a month from 1 to 12, or on a day, if there is one.
  std::optional<std::uint64_t> feature_at(Term::Role role, Day time) const;

  /// Calls use(term, value) for each term that a feature sets.
  template <class Use>
  void for_each_value(std::uint64_t feature, const Use& use) const {
    const auto role = static_cast<Term::Role>(feature >> kRoleShift);
    const std::uint64_t number = feature & ((std::uint64_t{1} << kRoleShift) - 1);
    const std::uint32_t first = first_term_[role];
    if (role == Term::kSeason) {
      for (const auto& [term, value] : seasons_[number]) use(term, value);
    } else if (role != Term::kWindow && unasked_.step > 0) {
      const NaturalSplines& splines = role == Term::kAge ? unasked_.age : unasked_.calendar;
      for (int k = 0; k < unasked_.columns(role == Term::kAge); ++k)
        use(first + k, splines.at(k + 1, static_cast<double>(number) - kDayBias));
    } else if (role == Term::kWindow || knots(role).empty()) {
      use(static_cast<std::uint32_t>(first + number), 1.0);
    } else {
      const LocalColumns local =
          local_spline_columns(knots(role), static_cast<double>(number) - kDayBias);
      for (std::ptrdiff_t k = 0; k < 4; ++k)
        if (local.first + k >= 0 && local.values[k] > 0)
          use(static_cast<std::uint32_t>(first + local.first + k), local.values[k]);
    }
  }

 private:
  /// A feature is its role, then a number: of a term within that role, of a month, or of a day.
  static constexpr unsigned kRoleShift = 56;
  static constexpr std::int64_t kDayBias = std::int64_t{1} << 32U;
  static std::uint64_t feature(Term::Role role, std::uint64_t number) {
    return std::uint64_t{role} << kRoleShift | number;
  }

  /// Of kAge or kCalendar. Empty unless such a spline is named.
  const std::vector<double>& knots(Term::Role role) const {
    return role == Term::kAge ? age_knots_ : calendar_knots_;
  }
  /// The first day of the course's windows, but for those before exposure.
  Day first_day_at_risk(const Record& course) const;
  void add_windows(const std::vector<Case>& cases);
  void add_adjustment(Term::Role role, const char* stem, const std::vector<int>& cuts, int columns);
  void add_seasons();

  const EraOptions& options_;
  std::vector<int> age_cuts_;
  const Records& records_;
  bool uses_age_;
  bool has_seasons_;
  bool first_days_apart_;
  UnaskedSplines unasked_;
  DrugWindows windows_;
  struct Drug {
    const std::vector<Window>* windows;
    std::size_t first_term;
    /// The term of its first days, or zero.
    std::size_t first_days = 0;
    /// Whether most of its days are courses of one day, as a vaccine's are. Those then stay whole.
    /// Among longer courses, a single dose is the likeliest to have been given for the event.
    bool has_single_days = false;
  };
  std::vector<Drug> drugs_;
  std::vector<Term> terms_;
  std::array<std::uint32_t, 4> first_term_{};
  /// The terms of each month, and their values.
  std::array<std::vector<std::pair<std::uint32_t, double>>, 12> seasons_;
  std::array<std::uint64_t, 12> season_features_{};
  std::vector<double> age_knots_;
  std::vector<double> calendar_knots_;
};

}  // namespace kccd::detail
