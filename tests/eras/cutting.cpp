#include <doctest/doctest.h>

#include <algorithm>
#include <iterator>
#include <numeric>
#include <set>

#include "numerics/splines.hpp"
#include "records/options.hpp"
#include "runtime/format.hpp"
#include "runtime/random.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

using detail::text;
using Stretches = std::vector<std::pair<int, int>>;

constexpr int kFirstDay = -50;
constexpr int kLastDay = 420;

struct Person {
  int birth = 0;
  Stretches periods;
  Stretches nesting;
  std::map<std::string, Stretches> exposures;
  std::multiset<int> events;
};

bool within(const Stretches& stretches, int day) {
  return std::any_of(stretches.begin(), stretches.end(),
                     [day](const auto& s) { return s.first <= day && day <= s.second; });
}

/// Exposed days with at most `gap` others between them are one course.
Stretches courses(const Stretches& records, int gap) {
  Stretches found;
  for (int day = kFirstDay; day < kLastDay; ++day) {
    if (!within(records, day)) continue;
    if (found.empty() || day - found.back().second - 1 > gap) found.emplace_back(day, day);
    found.back().second = day;
  }
  return found;
}

std::pair<int, int> days_of(const std::string& window, int start, int end, bool clip) {
  const auto clipped = [&](int day) { return clip ? std::min(day, end) : day; };
  const std::map<std::string, std::pair<int, int>> known = {
      {"-10..-1", {start - 10, start - 1}},
      {"0..4", {start, clipped(start + 4)}},
      {"3..20", {start + 3, clipped(start + 20)}},
      {"0..end", {start, end}},
      {"5..end", {start + 5, end}},
      {"end+1..end+7", {end + 1, end + 7}}};
  return known.at(window);
}

/// The days of each covariate of a drug.
std::map<std::string, Stretches> risk_windows(const Person& person, const EraOptions& options) {
  std::map<std::string, Stretches> by_drug;
  for (const auto& [drug, records] : person.exposures) {
    const bool pooled = !options.pools.empty() && drug >= "c";
    if (!pooled && !options.drugs.empty() && drug != options.drugs[0]) continue;
    for (const auto& record : records) by_drug[pooled ? "cd" : drug].push_back(record);
  }
  std::map<std::string, Stretches> covariates;
  for (const auto& [drug, records] : by_drug) {
    const auto& windows =
        options.windows_for.count(drug) > 0 ? options.windows_for.at(drug) : options.windows;
    const bool plain = windows == std::vector<std::string>{"0..end"} && options.doses == 0;
    int dose = 0;
    const Stretches all = courses(records, options.gap.value_or(0));
    for (const auto& [start, end] : all) {
      if (++dose > 1 && options.first_exposure_only) break;
      const std::string ending = options.doses == 0     ? ""
                                 : dose < options.doses ? text("*dose={}", dose)
                                                        : text("*dose={}+", options.doses);
      const bool yields =
          options.doses > 0 && !options.overlap_doses && dose < static_cast<int>(all.size());
      const int next_risk = yields ? all[dose].first + (windows[0] == "3..20" ? 3 : 0) : kLastDay;
      for (const std::string& window : windows) {
        auto days = days_of(window, start, end, options.clip_windows.value_or(false));
        if (window != "-10..-1") days.second = std::min(days.second, next_risk - 1);
        covariates[plain ? drug : text("{}@{}{}", drug, window, ending)].push_back(days);
      }
    }
  }
  return covariates;
}

bool is_studied(const Person& person, int day, const EraOptions& options) {
  const auto number = [](const std::string& text, int otherwise) {
    return text.empty() ? otherwise : std::stoi(text);
  };
  for (int before = 0; before <= options.washout; ++before)
    if (!within(person.periods, day - before) ||
        (detail::needs_age(options) && day - before < person.birth))
      return false;
  const int age = day - person.birth;
  return day >= number(options.study_start, day) && day <= number(options.study_end, day) &&
         age >= number(options.min_age, age) && age / 7 <= number(options.max_age, age / 7) &&
         (options.nesting_cohort.empty() || within(person.nesting, day));
}

std::size_t events_on(const Person& person, int day, const EraOptions& options) {
  const auto earlier = person.events.lower_bound(day);
  const bool is_first = earlier == person.events.begin();
  if (!is_first && (options.first_event_only || day - *std::prev(earlier) <= options.clean_window))
    return 0;
  const bool once = options.first_event_only || options.clean_window > 0 ||
                    options.distinct_events.value_or(false);
  return std::min<std::size_t>(person.events.count(day), once ? 1 : SIZE_MAX);
}

/// Events and days, by subject and by the covariates that hold.
using Eras = std::map<std::pair<std::string, std::set<std::string>>, std::pair<std::size_t, int>>;

/// Asks of each day what holds on it. Person i has the id i.
Eras day_by_day(const std::vector<Person>& people, const EraOptions& options) {
  std::vector<double> event_days;
  for (const Person& person : people)
    for (int day = kFirstDay; day < kLastDay; ++day)
      if (is_studied(person, day, options))
        event_days.insert(event_days.end(), events_on(person, day, options), day);
  std::sort(event_days.begin(), event_days.end());

  Eras all;
  for (std::size_t id = 0; id < people.size(); ++id) {
    const Person& person = people[id];
    const auto windows = risk_windows(person, options);
    Eras own;
    std::size_t events = 0;
    for (int day = kFirstDay; day < kLastDay; ++day) {
      if (!is_studied(person, day, options)) continue;
      std::set<std::string> holding;
      for (const auto& [name, days] : windows)
        if (within(days, day)) holding.insert(name);
      const int age = day - person.birth;
      if (!options.age_cuts.empty() && age >= 200)
        holding.insert(age >= 300 ? "age@300" : "age@200");
      if (options.calendar_splines > 0) {
        // Months of 30 days count from birth where that is read, and else from a multiple of 30.
        const int origin = detail::needs_age(options) ? person.birth : -60;
        const auto columns = detail::spline_columns(
            {event_days[0], event_days[(event_days.size() - 1) / 2], event_days.back()},
            day - (day - origin) % 30 + 15);
        for (const std::string& token : split(detail::spline_tokens("calendar", columns), '\t'))
          if (!token.empty()) holding.insert(token);
      }
      auto& era = own[{std::to_string(id), holding}];
      era.first += events_on(person, day, options);
      era.second += 1;
      events += events_on(person, day, options);
    }
    if (events > 0) all.merge(own);
  }
  return all;
}

/// A study fits the eras that it keeps in memory, so each covariate's counts must be theirs.
void check_study(const EraOptions& design, const Eras& expected) {
  StudyOptions options;
  options.eras = design;
  options.fit = at_variance(Prior::normal, 0.1);
  options.shrink_adjustments = true;
  options.screen_with_draws = false;
  const Result result = study(options).at(0).fit;
  DatasetBuilder builder;
  for (const auto& [key, era] : expected) {
    std::vector<Covariate> covariates;
    for (const std::string& token : key.second)
      covariates.push_back(
          {split(token, ':')[0], has(token, ":") ? std::stod(split(token, ':')[1]) : 1});
    builder.add_era(key.first, static_cast<double>(era.first), era.second, covariates);
  }
  const Result wanted = fit(builder.build(), options.fit);
  // A spline cuts no eras in a study.
  if (design.calendar_splines == 0) CHECK(result.eras == wanted.eras);
  CHECK(result.log_likelihood == doctest::Approx(wanted.log_likelihood).epsilon(1e-5));
  CHECK(distance(estimates_of(result), estimates_of(wanted)) < 2e-4);
}

EraOptions random_design(detail::Random& random) {
  const auto maybe = [&] { return random.chance(0.4); };
  const auto number = [&](int least, std::size_t range) {
    return least + static_cast<int>(random.below(range));
  };
  EraOptions options;
  options.as_written = true;
  options.windows = {"0..end"};
  if (!maybe()) options.windows = {"-10..-1", "0..4", "5..end", "end+1..end+7"};
  if (maybe()) options.windows_for["a"] = {maybe() ? "0..end" : "3..20"};
  if (maybe()) options.pools["cd"] = {"c", "d"};
  if (maybe() && !options.pools.empty()) options.windows_for["cd"] = {"0..4", "3..20"};
  if (maybe()) options.drugs = {"a"};
  if (maybe()) options.gap = number(0, 12);
  if (maybe()) options.clip_windows = true;
  if (maybe()) options.doses = number(2, 2);
  if (maybe() && options.doses == 0) options.first_exposure_only = true;
  if (maybe()) options.age_cuts = {"200d", "300d"};
  if (maybe()) options.calendar_splines = 4;
  if (maybe()) options.washout = number(1, 30);
  if (maybe()) options.study_start = std::to_string(number(0, 60));
  if (maybe()) options.study_end = std::to_string(number(180, 60));
  if (maybe()) options.min_age = text("{}d", number(100, 60));
  if (maybe()) options.max_age = text("{}w", number(40, 10));
  if (maybe()) options.nesting_cohort = "nesting.csv";
  if (maybe()) options.clean_window = number(1, 60);
  if (maybe()) options.distinct_events = true;
  options.first_event_only = random.chance(0.2);
  options.overlap_doses = random.chance(0.3);
  return options;
}

}  // namespace

TEST_CASE("under any design, eras equal a day-by-day reference, and the people removed add up") {
  const Folder folder;
  for (unsigned seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    detail::Random random(seed, 0);
    const auto stretch = [&](std::size_t longest) {
      const int start = static_cast<int>(random.below(280)) - 20;
      return std::pair(start, start + static_cast<int>(random.below(longest)));
    };
    EraOptions options = random_design(random);
    std::string periods = "subject,start,end,birth\n";
    std::string nesting = "subject,start,end\n";
    std::string exposures = "subject,drug,start,end\n";
    std::string events = "subject,day\n";
    std::vector<Person> people(60);
    for (std::size_t id = 0; id < people.size(); ++id) {
      Person& person = people[id];
      person.birth = -static_cast<int>(random.below(160));
      for (std::size_t k = random.below(6); k > 0; --k) {
        const auto [start, end] = person.periods.emplace_back(stretch(130));
        periods += text("{},{},{},{}\n", id, start, end, person.birth);
      }
      for (std::size_t k = random.below(7); k > 0; --k) {
        auto& [start, end] = person.nesting.emplace_back(stretch(70));
        if (random.chance(0.1)) end = kLastDay;
        nesting += text("{},{},{}\n", id, start, end == kLastDay ? "" : std::to_string(end));
      }
      for (std::size_t k = random.below(12); k > 0; --k) {
        const std::string drug(1, "abcd"[random.below(4)]);
        const auto [start, end] = person.exposures[drug].emplace_back(stretch(40));
        exposures += text("{},{},{},{}\n", id, drug, start, end);
      }
      for (std::size_t k = random.below(6), day = 0; k > 0; --k) {
        day = random.chance(0.1) ? day : random.below(280);
        events += text("{},{}\n", id, *person.events.insert(static_cast<int>(day)));
      }
    }
    options.periods = folder.write("periods.csv", shuffled(periods, seed));
    options.exposures = folder.write("exposures.csv", shuffled(exposures, seed));
    options.events = folder.write("events.csv", shuffled(events, seed));
    if (!options.nesting_cohort.empty())
      options.nesting_cohort = folder.write(options.nesting_cohort, shuffled(nesting, seed));

    const EraSummary summary = write_eras(options, folder / "eras.txt");
    const std::vector<std::string> lines = split(slurp(folder / "eras.txt"), '\n');
    Eras found;
    for (std::size_t k = 1; k < lines.size(); ++k) {
      const std::vector<std::string> fields = split(lines[k], '\t');
      std::set<std::string> holding(fields.begin() + 3, fields.end());
      holding.erase("0");
      found[{fields[0], holding}] = {std::stoul(fields[1]), std::stoi(fields[2])};
    }
    const Eras expected = day_by_day(people, options);
    Eras differing;
    std::set_symmetric_difference(found.begin(), found.end(), expected.begin(), expected.end(),
                                  std::inserter(differing, differing.end()));
    for (const auto& [key, era] : differing)
      FAIL_CHECK("subject ", key.first, " differs on ", era.second, " days with ",
                 detail::quote_some(key.second));
    std::size_t accounted = summary.subjects;
    for (const Attrition& rule : summary.removed) accounted += rule.people;
    CHECK(accounted == summary.people_read);
    CHECK(summary.eras == found.size());
    check_study(options, expected);
  }
}

TEST_CASE("spline columns are cubic B-splines without their first") {
  const auto sum = [](const std::vector<double>& columns) {
    return std::accumulate(columns.begin(), columns.end(), 0.0);
  };
  CHECK(distance(detail::spline_columns({0, 1}, 0.5), {0.375, 0.375, 0.125}) < 1e-15);
  CHECK(distance(detail::spline_columns({0, 1, 2, 3, 4, 5, 6}, 3),
                 {0, 0, 1.0 / 6, 4.0 / 6, 1.0 / 6, 0, 0, 0}) < 1e-15);
  CHECK(sum(detail::spline_columns({0, 2, 3, 9}, 4.2)) == doctest::Approx(1));
  CHECK(detail::spline_columns({0, 2, 3, 9}, 50).back() == doctest::Approx(1));
  CHECK(distance(detail::cyclic_spline_columns(5, 0.9999999), detail::cyclic_spline_columns(5, 0)) <
        1e-5);
}

}  // namespace kccd::test
