#pragma once

// All that is found for one outcome. It outlasts the records.

#include "kccd/study.hpp"
#include "records/eras/features.hpp"
#include "study/corrections/observation.hpp"
#include "study/diagnostics/diagnostics.hpp"

namespace kccd::detail {

/// A drug's effect in one window, and for one dose and level where those are told apart.
struct Effect {
  /// In the result's estimates, or in its `by_level`.
  const Estimate* row = nullptr;
  Window window;
  /// Such as "dose 2, male", or empty.
  std::string part;
  int dose = 0;
};

struct DrugEffects {
  std::uint32_t drug = 0;
  /// As the records have it, and for display.
  std::string id;
  std::string name;
  /// By dose, then in the order of time.
  std::vector<Effect> effects;
  /// The row of its courses' first days, where those are kept apart.
  const Estimate* first_day = nullptr;
};

/// Cases in the categories of one heading, which add up to all.
struct Tally {
  std::string heading;
  std::vector<std::pair<std::string, std::size_t>> cases;
  /// Whether the categories are 1, 2 and more events.
  bool counts_events = false;
};

/// A median and quartiles, in words.
struct Spread {
  std::string heading;
  std::string value;
  /// Those whom it describes.
  std::size_t people = 0;
};

/// Events by their distance from the start of each course of a drug.
struct Timing {
  struct Bin {
    Day first = 0;
    std::size_t events = 0;
    /// If each case's events fell evenly on the days under study.
    double expected = 0;
  };

  /// Its place in Findings::drugs.
  std::size_t drug = 0;
  Day median_course = 1;
  Day width = 1;
  std::vector<Bin> bins;
};

/// The log rate ratio along age, season or calendar time.
struct Curve {
  struct Point {
    /// Ages or days, or months from 1. Both ends count, and for a spline they are equal.
    Day from = 0;
    Day to = 0;
    double estimate = 0;
    std::optional<Interval> limits;
    /// The covariates whose estimates it is made of.
    std::vector<std::string> terms = {};
  };

  Term::Role role = Term::kAge;
  bool is_spline = false;
  /// What the rate is compared with, in words.
  std::string reference;
  /// Those that have a finite estimate.
  std::vector<Point> points;
  bool has_gaps = false;
};

struct Findings {
  Findings() = default;
  /// Effects point into the result, which a move leaves where it is.
  Findings(Findings&&) = default;
  Findings& operator=(Findings&&) = default;
  Findings(const Findings&) = delete;
  Findings& operator=(const Findings&) = delete;
  ~Findings() = default;

  bool is_adjusted() const { return !adjustments.empty(); }
  int count_terms(Term::Role role) const {
    return static_cast<int>(std::count_if(adjustments.begin(), adjustments.end(),
                                          [&](const Term& term) { return term.role == role; }));
  }

  OutcomeResult result;
  /// Why it has failed.
  std::string failure;
  /// The drugs under study that no case has a day of.
  std::vector<std::string> absent;
  /// Those under study, and then the others by the evidence that they do harm.
  std::vector<DrugEffects> drugs;
  std::size_t under_study = 0;
  /// Those after so many have no event in a window, and so cannot be suspects.
  std::size_t with_evidence = 0;
  /// Where effects differ by an attribute: its levels among the cases, and the contrasts of each
  /// with the first.
  std::vector<std::string> levels;
  std::vector<const Estimate*> contrasts;
  std::vector<Tally> tallies;
  std::vector<Spread> spreads;
  std::vector<Timing> timings;
  std::vector<Curve> curves;
  /// Whether many windows last a single day, since their courses do.
  bool windows_are_brief = false;
  bool dated = false;
  /// Whether the verdict is anything but a pass.
  bool is_doubtful = false;
  /// The model's terms for age, season and calendar time.
  std::vector<Term> adjustments;
  std::vector<Month> months;
  std::optional<Censoring> censoring;
  /// With negative controls among the drugs: a fit in which they have no prior either.
  std::vector<Estimate> unshrunk;
};

bool has_withheld(const DrugEffects& drug);
bool has_withheld(const Result& fit);

/// How many of the drugs with evidence, from `first` on, one figure has room for.
std::size_t count_featured(const Findings& findings, std::size_t first);

}  // namespace kccd::detail
