#include "study/corrections/observation.hpp"

#include <cmath>

namespace kccd::detail {
namespace {

void require_single_endings(const CaseSeries& series) {
  const Records& records = series.records();
  if (!records.early_ends)
    refuse(
        "{}: --correct observation needs a column named censored, which says whether a period "
        "ended early, as by death, or ran to its planned end",
        records.periods_file);
  const std::vector<Case>& cases = series.cases();
  const auto recurs = [](const Case& person) { return person.events.size() > 1; };
  if (const auto found = std::find_if(cases.begin(), cases.end(), recurs); found != cases.end())
    refuse_at(records.events_file, found->events.first[1].line,
              "subject {} has a second event, but --correct observation is for one event a case; "
              "add --first-event-only",
              quote(records.people[found->person]));
}

}  // namespace

ObservationCorrection::Followed ObservationCorrection::follow(const Case& person,
                                                              const Records& records) {
  const Day event = person.events.first->start;
  Followed one{*std::find_if(person.periods.begin(), person.periods.end(),
                             [event](const Record& period) { return period.end >= event; }),
               records.birth_of(person.person)};
  Day& end = one.period.end;
  one.censored = records.early_ends &&
                 std::binary_search(records.early_ends->begin(), records.early_ends->end(),
                                    PersonDay(person.person, end));
  if (const std::optional<Day> death = records.death_of(person.person); death && *death <= end)
    end = std::max(*death, event), one.censored = true;
  if (end == event) ++end;
  return one;
}

ObservationCorrection::ObservationCorrection(const CaseSeries& series, int threads,
                                             const ProgressCallback& progress,
                                             std::vector<std::string>& warnings)
    : series_(series) {
  require_single_endings(series);
  const Records& records = series.records();
  bool ages = !records.dated || !records.births.empty();
  std::size_t survivors = 0;
  for (const Case& person : series.cases()) {
    const Followed& one = followed_.emplace_back(follow(person, records));
    survivors += !one.censored || one.period.end - person.events.first->start > kMonthDays ? 1 : 0;
    censoring_.censored_cases += one.censored ? 1 : 0;
    ages &= one.birth != Records::kUnknown && one.period.start >= one.birth;
  }
  if (censoring_.censored_cases <= CensoringModel::kParameters)
    refuse(
        "--correct observation: the periods of {} end early, which is too few to model how events "
        "end observation",
        counted(censoring_.censored_cases, "case"));
  if (survivors <= CensoringModel::kParameters)
    refuse(
        "--correct observation: nearly every event ends observation within a month, so the end "
        "tells "
        "when the event came, and nothing is left to compare; for such an event, give each period "
        "its "
        "planned end and use --correct exposure");
  if (!ages)
    warnings.emplace_back(
        "not every case has an age, so the ends of observation are modelled only by the time since "
        "the event; dates of birth would let age be tried too");
  doubt(warnings);

  std::vector<Ending> endings;
  Extent all_ages;
  Day longest = 0;
  for (std::size_t i = 0; i < followed_.size(); ++i) {
    Followed& one = followed_[i];
    if (!ages) one.birth = one.period.start;
    endings.push_back(ending(series.cases()[i]));
    all_ages.cover({one.period.start - one.birth - 1, one.period.end - one.birth});
    longest = std::max(longest, one.period.end - one.period.start + 1);
  }
  Reporter reporter(progress);
  const std::vector<CensoringModel>& models = censoring_.models =
      fit_censoring(endings, ages, threads, reporter);
  censoring_.chosen =
      std::min_element(models.begin(), models.end(),
                       [](const auto& a, const auto& b) { return a.aic() < b.aic(); }) -
      models.begin();
  if (!std::isfinite(models[censoring_.chosen].log_likelihood))
    refuse("--correct observation: no model fits the ends of observation");
  weights_ = EndingWeights(models[censoring_.chosen], all_ages, longest);
  for (std::size_t i = 0; i < followed_.size(); ++i)
    followed_[i].log_total =
        log_weight(series.cases()[i], followed_[i].period.start, followed_[i].period.end);
}

void ObservationCorrection::doubt(std::vector<std::string>& warnings) const {
  const std::vector<Case>& cases = series_.cases();
  if (std::any_of(cases.begin(), cases.end(),
                  [](const Case& one) { return one.periods.size() > 1; }))
    warnings.emplace_back(
        "some cases have several periods under study; the corrected estimates use only the one "
        "that holds the event");
  const bool omop = !series_.features().design().omop.empty();
  const auto doubt_ends = [&](const auto& time_of, const auto& spell, const char* remedy) {
    std::map<Day, std::size_t> ends;
    for (const Followed& one : followed_) ends[time_of(one.period)] += one.censored ? 1 : 0;
    const auto commonest = std::max_element(
        ends.begin(), ends.end(), [](const auto& a, const auto& b) { return a.second < b.second; });
    // Chance does not put a fifth of them on one day.
    if (commonest->second > std::max<std::size_t>(censoring_.censored_cases / 5, 10))
      warnings.push_back(
          text("over a fifth of the censored periods end {}; if that was planned, they have not "
               "ended early, and the corrected estimates are wrong until {} says so",
               spell(commonest->first), omop ? remedy : "the column censored"));
  };
  doubt_ends([](const Record& period) { return period.end; },
             [&](Day end) { return "on " + spell_day(end, series_.records().dated); },
             "--data-end or --censor-deaths-only");
  doubt_ends([](const Record& period) { return period.end - period.start + 1; },
             [](Day days) { return "after " + counted(days, "day"); }, "--censor-deaths-only");
}

Ending ObservationCorrection::ending(const Case& person) const {
  const Followed& one = followed(person);
  return {person.events.first->start - one.birth, one.period.end - one.birth, one.censored};
}

double ObservationCorrection::log_weight(const Case& person, Day first, Day last) const {
  const Day birth = followed(person).birth;
  return weights_.log_integral(ending(person), first - birth, last - birth);
}

Amendment ObservationCorrection::amendment() const {
  const auto period = [this](const Case& person) -> const Record& {
    return followed(person).period;
  };
  // A factor of the case's own changes no estimate, so its weights add up to its days.
  const auto length = [this](const Case& person, Day first, Day last) {
    constexpr double kLeastLength = 1e-20;
    const Followed& one = followed(person);
    return std::max(kLeastLength, (one.period.end - one.period.start + 1) *
                                      std::exp(log_weight(person, first, last) - one.log_total));
  };
  return {{}, {}, period, length};
}

}  // namespace kccd::detail
