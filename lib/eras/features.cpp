#include "eras/features.hpp"

#include <algorithm>

#include "eras/options.hpp"
#include "eras/record_names.hpp"
#include "eras/splines.hpp"

namespace kccd::detail {
namespace {

/// A feature is its kind, then a number: a drug and window, an age group, an age, or a month.
enum Kind : std::uint64_t { kExposure, kAgeGroup, kAge, kSeason };
constexpr unsigned kKindShift = 56;
constexpr std::int64_t kAgeBias = std::int64_t{1} << 32U;
/// Without dates, a spline is level over this many days.
constexpr Day kMonthDays = 30;

std::uint64_t feature(Kind kind, std::uint64_t number) { return kind << kKindShift | number; }

/// A drug must not take the name of a covariate of age or season.
void check_drug_name(std::string_view drug, const EraOptions& options) {
  const std::string_view stem = drug.substr(0, drug.find_first_of("@~"));
  if (stem != drug &&
      ((stem == "age" && needs_age(options)) ||
       (stem == "season" && (options.season_splines > 0 || !options.season_cuts.empty()))))
    refuse("the drug {} is named like a covariate of {}; rename it", quote(drug), stem);
}

}  // namespace

Features::Features(const EraOptions& options, const Records& records,
                   const std::vector<Case>& cases)
    : options_(options), records_(records), windows_(parse_windows(options.windows)) {
  if (!records.dated && (options.season_splines > 0 || !options.season_cuts.empty()))
    refuse("seasons need dates, but the records have day numbers");
  if (records.dated && records.births.empty() && needs_age(options))
    refuse("{}: with dates, age needs a column 'birth' (another name goes in --columns birth=NAME)",
           options.periods);
  for (std::size_t j = 0; j < records.drugs.size(); ++j) {
    check_drug_name(records.drugs[j], options);
    drug_tokens_.push_back('\t' + as_token(records.drugs[j]));
  }
  if (options.age_splines > 0) place_knots(cases);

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

/// At quantiles of the ages at events, so that each column has events to rest on.
void Features::place_knots(const std::vector<Case>& cases) {
  std::vector<Day> ages;
  for (const Case& person : cases)
    for (const Record& event : person.events)
      ages.push_back(event.start - records_.birth_of(person.person));
  std::sort(ages.begin(), ages.end());
  const auto spans = static_cast<std::size_t>(options_.age_splines - 2);
  for (std::size_t k = 0; k <= spans; ++k)
    age_knots_.push_back(ages[(ages.size() - 1) * k / spans]);
  if (std::adjacent_find(age_knots_.begin(), age_knots_.end()) != age_knots_.end())
    refuse("--age-splines: the events have too few different ages for {} columns",
           options_.age_splines);
}

void Features::lay_months(const Record& period, Day birth, Timeline& timeline) const {
  const std::vector<int>& cuts = options_.season_cuts;
  const Day remainder = ((period.start - birth) % kMonthDays + kMonthDays) % kMonthDays;
  for (Day first = records_.dated ? start_of_month(period.start) : period.start - remainder;
       first <= period.end;) {
    const Day next = records_.dated ? start_of_month(first, 1) : first + kMonthDays;
    if (options_.age_splines > 0) {
      const Day middle = (first + next) / 2;
      const double age = std::clamp<double>(middle - birth, age_knots_.front(), age_knots_.back());
      timeline.add(feature(kAge, static_cast<std::int64_t>(age) + kAgeBias), first, next - 1);
    }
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

void Features::lay(const Case& person, Timeline& timeline) const {
  const Day birth = records_.birth_of(person.person);
  const bool monthly =
      options_.age_splines > 0 || options_.season_splines > 0 || !options_.season_cuts.empty();
  for (const Record& period : person.periods) {
    timeline.observe(period.start, period.end);
    if (monthly) lay_months(period, birth, timeline);
  }
  for (const Record& event : person.events) timeline.add_event(event.start);
  const bool clip = options_.clip_windows.value_or(false);
  for (const Record& exposure : person.exposures) {
    for (std::size_t w = 0; w < windows_.size(); ++w) {
      const Day last = windows_[w].last.day(exposure.start, exposure.end);
      timeline.add(feature(kExposure, exposure.drug * windows_.size() + w),
                   windows_[w].first.day(exposure.start, exposure.end),
                   clip && windows_[w].can_outlast() ? std::min(last, exposure.end) : last);
    }
  }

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
      tokens.append(drug_tokens_[number / windows_.size()])
          .append(windows_[number % windows_.size()].suffix);
      break;
    case kAgeGroup:
      tokens.append("\tage@").append(std::to_string(number));
      break;
    case kAge:
      tokens +=
          spline_tokens("age", spline_columns(age_knots_, static_cast<double>(number) - kAgeBias));
      break;
    default:
      tokens += season_tokens_[number];
  }
}

}  // namespace kccd::detail
