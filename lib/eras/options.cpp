#include "eras/options.hpp"

#include <cmath>

#include "eras/days.hpp"
#include "eras/windows.hpp"
#include "io/unicode.hpp"

namespace kccd::detail {
namespace {

int age_in_days(std::string_view written) {
  constexpr std::pair<std::string_view, double> kUnits[] = {
      {"days", 1},       {"weeks", 7},   {"wks", 7}, {"months", 365.25 / 12},
      {"years", 365.25}, {"yrs", 365.25}};
  written = trim(written);
  const std::size_t end = std::min(written.find_first_not_of("+-.0123456789"), written.size());
  const auto number = parse_plain_number(written.substr(0, end));
  const std::string unit = spelling_key(trim(written.substr(end)));
  for (const auto& [name, days] : kUnits)
    if (number && name.substr(0, unit.size()) == unit && std::abs(*number * days) <= kLargestDay &&
        (days > 1 || *number == std::floor(*number)))
      return static_cast<int>(std::lround(*number * days));
  refuse("--age-cuts: {} is not an age such as 90, 90d, 6w, 18m or 60y", quote(written));
}

void check_cuts(const char* option, const std::vector<int>& cuts, int low, int high) {
  for (std::size_t k = 0; k < cuts.size(); ++k)
    if (cuts[k] < low || cuts[k] > high || (k > 0 && cuts[k] <= cuts[k - 1]))
      refuse("{} must rise, from {} to at most {}; {} does not", option, low, high, cuts[k]);
}

void check_design(const EraOptions& options) {
  parse_windows(options.windows);
  check_cuts("--age-cuts", options.age_cuts, 0, kLargestDay);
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

void check_sources(const EraOptions& options) {
  const bool any_table = !(options.periods + options.exposures + options.events).empty();
  const bool all_tables =
      !options.periods.empty() && !options.exposures.empty() && !options.events.empty();
  if (options.omop.empty() ? !all_tables : any_table)
    refuse("give either --periods, --exposures and --events, or --omop");
  if (!options.omop.empty() && options.outcome.empty()) refuse("--omop needs --outcome ID");
  if (!options.omop.empty() && !options.columns.empty())
    refuse("--columns is for --periods, --exposures and --events; OMOP's names are fixed");
  if (options.outcome.empty() && !options.more_outcomes.empty())
    refuse("--outcome: the first outcome is empty");
  if (options.pool_outcomes && !options.outcome.empty())
    refuse("give --outcome or --pool-outcomes, not both");
  if (options.century_start != 0 && (options.century_start < 1800 || options.century_start > 2800))
    refuse("--century-start must be a year between 1800 and 2800");
}

}  // namespace

EraOptions checked(EraOptions options) {
  if (!options.age_cuts.empty() && !options.age_cuts_in_units.empty())
    refuse("give age_cuts or age_cuts_in_units, not both");
  for (const std::string& age : options.age_cuts_in_units)
    options.age_cuts.push_back(age_in_days(age));
  check_design(options);
  check_sources(options);
  options.outcome = normal_form(options.outcome);
  for (std::vector<std::string>* names : {&options.drugs, &options.more_outcomes})
    for (std::string& name : *names) name = normal_form(name);
  return options;
}

std::vector<std::string> outcomes_of(const EraOptions& options) {
  std::vector<std::string> outcomes = options.more_outcomes;
  if (!options.outcome.empty()) outcomes.insert(outcomes.begin(), options.outcome);
  return outcomes;
}

}  // namespace kccd::detail
