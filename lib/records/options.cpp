#include "records/options.hpp"

#include <algorithm>
#include <cmath>

#include "io/values/spelling.hpp"
#include "records/days.hpp"
#include "records/windows.hpp"

namespace kccd::detail {
namespace {

struct Age {
  double number;
  /// In days.
  double unit;

  int first_day() const { return static_cast<int>(std::lround(number * unit)); }
};

/// A bare number is days, where it is allowed.
Age parse_age(const char* option, std::string_view written, bool allow_bare) {
  constexpr std::pair<std::string_view, double> kUnits[] = {
      {"days", 1},       {"weeks", 7},   {"wks", 7}, {"months", 365.25 / 12},
      {"years", 365.25}, {"yrs", 365.25}};
  written = trim(written);
  const std::size_t end = std::min(written.find_first_not_of("+-.0123456789"), written.size());
  const auto number = parse_plain_number(written.substr(0, end));
  const std::string unit = spelling_key(trim(written.substr(end)));
  for (const auto& [name, days] : kUnits)
    if (number && name.substr(0, unit.size()) == unit && std::abs(*number * days) <= kLargestDay &&
        (days > 1 || *number == std::floor(*number)) && (allow_bare || !unit.empty()))
      return {*number, days};
  refuse("{}: {} is not an age {}90d, 6w, 18m or 60y", option, quote(written),
         allow_bare ? "such as 90, " : "with a unit, such as ");
}

void check_pools(const EraOptions& options) {
  std::map<std::string, std::string> pool_of;
  for (const auto& [pool, members] : options.pools) {
    if (pool.empty() || pool == "0" || members.empty())
      refuse("--pool: {} needs a name other than 0 and its drugs, as in nsaid=ibuprofen,naproxen",
             quote(pool));
    for (const std::string& member : members)
      if (const auto known = pool_of.emplace(member, pool).first; known->second != pool)
        refuse("--pool: {} is in both {} and {}", quote(member), quote(known->second), quote(pool));
  }
  for (const auto& [member, pool] : pool_of) {
    if (member == pool) continue;
    if (options.pools.count(member) > 0)
      refuse("--pool: the pool {} cannot be a member of {}; list its drugs there", quote(member),
             quote(pool));
    if (options.windows_for.count(member) > 0)
      refuse("--windows-for: {} counts as {}, so name that pool", quote(member), quote(pool));
  }
}

using DrugLists = std::map<std::string, std::vector<std::string>>;

DrugLists in_normal_form(const DrugLists& lists, const char* option) {
  DrugLists normal;
  for (const auto& [name, list] : lists) {
    const auto [entry, is_new] = normal.emplace(normal_form(trim(name)), list);
    if (!is_new) refuse("{}: {} is given twice", option, quote(name));
    for (std::string& item : entry->second) item = normal_form(trim(item));
  }
  return normal;
}

void keep_pools(EraOptions& options) {
  std::vector<std::string>& drugs = options.drugs;
  if (drugs.empty()) return;
  for (const auto& [pool, members] : options.pools) {
    drugs.erase(std::remove(drugs.begin(), drugs.end(), pool), drugs.end());
    drugs.insert(drugs.end(), members.begin(), members.end());
  }
  for (const auto& entry : options.windows_for)
    if (options.pools.count(entry.first) + std::count(drugs.begin(), drugs.end(), entry.first) == 0)
      refuse("--windows-for: {} is not among --drugs", quote(entry.first));
}

void check_cuts(const char* option, const std::vector<int>& cuts, int low, int high) {
  for (std::size_t k = 0; k < cuts.size(); ++k)
    if (cuts[k] < low || cuts[k] > high || (k > 0 && cuts[k] <= cuts[k - 1]))
      refuse("{} must rise, from {} to at most {}; {} does not", option, low, high, cuts[k]);
}

void check_design(const EraOptions& options) {
  const DrugWindows windows(options);
  if (allowed_ages(options).empty()) refuse("--max-age comes before --min-age");
  if (options.clean_window < 0 || options.clean_window > kLargestDay)
    refuse("--clean-window must be between 0 and {}", kLargestDay);
  if (options.doses != 0 && (options.doses < 2 || options.doses > 100))
    refuse("--doses must be between 2 and 100");
  if (options.doses != 0 && options.first_exposure_only)
    refuse("give --doses or --first-exposure-only, not both");
  if (options.calendar_splines != 0 &&
      (options.calendar_splines < 3 || options.calendar_splines > 100))
    refuse("--calendar-splines must be between 3 and 100");
  check_cuts("--age-cuts", age_cut_days(options), 0, kLargestDay);
  check_cuts("--season-cuts", options.season_cuts, 1, 12);
  if (options.season_cuts.size() == 1) refuse("--season-cuts needs at least two months");
  if (options.washout < 0 || options.washout > kLargestDay)
    refuse("--washout must be between 0 and {}", kLargestDay);
  if (const int gap = options.gap.value_or(0); gap < -1 || gap > kLargestDay)
    refuse("--gap must be between -1 and {}", kLargestDay);
  if (options.age_splines != 0 && (options.age_splines < 3 || options.age_splines > 100))
    refuse("--age-splines must be between 3 and 100");
  if (options.season_splines != 0 && (options.season_splines < 3 || options.season_splines > 11))
    refuse("--season-splines must be between 3 and 11");
  if (options.age_splines > 0 && !options.age_cuts.empty())
    refuse("give --age-cuts or --age-splines, not both");
  if (options.season_splines > 0 && !options.season_cuts.empty())
    refuse("give --season-cuts or --season-splines, not both");
}

void check_sources(const EraOptions& options, bool all_outcomes) {
  const bool any_table = !(options.periods + options.exposures + options.events).empty();
  const bool all_tables =
      !options.periods.empty() && !options.exposures.empty() && !options.events.empty();
  if (options.omop.empty() ? !all_tables : any_table)
    refuse("give either --periods, --exposures and --events, or --omop");
  if (!options.omop.empty() && options.outcomes.empty() && !all_outcomes)
    refuse("--omop needs --outcome ID");
  if (!options.omop.empty() && !options.columns.empty())
    refuse("--columns is for --periods, --exposures and --events; OMOP's names are fixed");
  if (std::count(options.outcomes.begin(), options.outcomes.end(), "") > 0)
    refuse("--outcome: a name is empty");
  if (options.pool_outcomes && !options.outcomes.empty())
    refuse("give --outcome or --pool-outcomes, not both");
  if (options.century_start != 0 && (options.century_start < 1800 || options.century_start > 2800))
    refuse("--century-start must be a year between 1800 and 2800");
}

}  // namespace

EraOptions checked(EraOptions options, bool all_outcomes) {
  check_design(options);
  check_sources(options, all_outcomes);
  for (std::vector<std::string>* names : {&options.drugs, &options.outcomes})
    for (std::string& name : *names) name = normal_form(name);
  options.pools = in_normal_form(options.pools, "--pool");
  options.windows_for = in_normal_form(options.windows_for, "--windows-for");
  check_pools(options);
  keep_pools(options);
  return options;
}

Extent allowed_ages(const EraOptions& options) {
  Extent ages{-4 * kLargestDay, 4 * kLargestDay};
  if (!options.min_age.empty())
    ages.first = parse_age("--min-age", options.min_age, false).first_day();
  if (options.max_age.empty()) return ages;
  const Age oldest = parse_age("--max-age", options.max_age, false);
  if (oldest.number != std::floor(oldest.number))
    refuse("--max-age counts its last unit in whole, so {} needs a smaller one",
           quote(options.max_age));
  ages.last = Age{oldest.number + 1, oldest.unit}.first_day() - 1;
  return ages;
}

std::vector<int> age_cut_days(const EraOptions& options) {
  std::vector<int> days;
  days.reserve(options.age_cuts.size());
  for (const std::string& age : options.age_cuts)
    days.push_back(parse_age("--age-cuts", age, true).first_day());
  return days;
}

}  // namespace kccd::detail
