#pragma once

#include "eras/selection.hpp"
#include "eras/splines.hpp"
#include "eras/timeline.hpp"
#include "eras/windows.hpp"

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
};

/// Lays risk windows, age, season and calendar time on a case's timeline, and names them as
/// covariates.
class Features {
 public:
  Features(const EraOptions& options, const Records& records, const std::vector<Case>& cases);
  Features(const Features&) = delete;
  Features& operator=(const Features&) = delete;

  const EraOptions& design() const { return options_; }
  /// The windows come first, by drug, window and dose.
  const std::vector<Term>& terms() const { return terms_; }
  bool adjusts() const { return !terms_.empty() && terms_.back().role != Term::kWindow; }
  /// Of kAge or kCalendar. Empty without such a spline.
  const std::vector<double>& knots(Term::Role role) const {
    return role == Term::kAge ? age_knots_ : calendar_knots_;
  }
  /// The age on a day is that day less this.
  Day birth_of(const Case& person) const {
    return uses_age_ ? records_.birth_of(person.person) : 0;
  }

  void lay(const Case& person, Timeline& timeline) const;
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
      for (const Window& window : *drugs_[course.drug].windows) {
        Day last = window.last.day(course.start, course.end);
        if (clip && window.can_outlast()) last = std::min(last, course.end);
        if (yields && !window.precedes_exposure()) last = std::min(last, next_risk - 1);
        use(term, window.first.day(course.start, course.end), last);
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

  /// The first day of the course's windows, but for those before exposure.
  Day first_day_at_risk(const Record& course) const;
  void add_windows();
  void add_adjustment(Term::Role role, const char* stem, const std::vector<int>& cuts, int columns);
  void add_seasons();
  void lay_months(const Record& period, Day birth, Timeline& timeline) const;

  const EraOptions& options_;
  const Records& records_;
  bool uses_age_;
  DrugWindows windows_;
  struct Drug {
    const std::vector<Window>* windows;
    std::size_t first_term;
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
