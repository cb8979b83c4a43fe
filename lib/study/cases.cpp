// Who the cases are.
#include "io/values/phrases.hpp"
#include "records/options.hpp"
#include "study/describe.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

Spread spread_of_spans(std::string heading, std::vector<Day> days) {
  const Day median = order_statistic(days, 0.5);
  const TimeUnit unit = unit_for(median);
  const auto shown = [&](Day value) { return unit.number(value); };
  return {std::move(heading),
          text("{} {} ({} to {})", shown(median), unit.name, shown(order_statistic(days, 0.25)),
               shown(order_statistic(days, 0.75))),
          days.size()};
}

Tally tally_levels(const Trait& trait, const std::vector<Case>& cases) {
  std::vector<std::size_t> counts(trait.levels.size() + 1);
  for (const Case& person : cases)
    ++counts[std::min<std::size_t>(trait.level_of[person.person], trait.levels.size())];
  Tally tally{capitalized(trait.name), {}};
  for (std::size_t level = 0; level < counts.size(); ++level)
    if (counts[level] > 0)
      tally.cases.emplace_back(level < trait.levels.size() ? trait.levels[level] : "not known",
                               counts[level]);
  return tally;
}

}  // namespace

void describe_cases(const CaseSeries& series, const EraOptions& design, Findings& findings) {
  const Records& records = series.records();
  // Without births, day numbers are ages only if the design says so.
  const bool has_ages = !records.births.empty() || needs_age(design);
  std::vector<Day> ages;
  std::vector<Day> first_events;
  std::vector<Day> observed;
  Tally events{"Events", {{"1", 0}, {"2", 0}, {"3 or more", 0}}, true};
  for (const Case& person : series.cases()) {
    const Day birth = records.birth_of(person.person);
    first_events.push_back(person.events.first->start);
    if (has_ages && birth != Records::kUnknown) ages.push_back(first_events.back() - birth);
    observed.push_back(days_under_study(person));
    ++events.cases[std::min<std::size_t>(person.events.size(), 3) - 1].second;
  }
  // The ages of some would not be those of the cases.
  if (2 * ages.size() > observed.size())
    findings.spreads.push_back(spread_of_spans(ages.size() < observed.size()
                                                   ? "Age at the first event, where known"
                                                   : "Age at the first event",
                                               ages));
  if (records.dated) {
    const auto year = [&](double share) {
      return date_of(order_statistic(first_events, share)).year;
    };
    findings.spreads.push_back({"Year of the first event",
                                text("{} ({} to {})", year(0.5), year(0.25), year(0.75)),
                                first_events.size()});
  }
  findings.spreads.push_back(spread_of_spans("Time under study", observed));
  for (const std::optional<Trait>* trait : {&records.sex, &records.by})
    if (*trait && !(*trait)->levels.empty())
      findings.tallies.push_back(tally_levels(**trait, series.cases()));
  findings.tallies.push_back(std::move(events));
}

}  // namespace kccd::detail
