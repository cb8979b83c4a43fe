#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "eras/splines.hpp"
#include "runtime/format.hpp"
#include "runtime/random.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

using detail::text;
using Stretches = std::vector<std::pair<int, int>>;

struct Person {
  Stretches periods;
  std::map<std::string, Stretches> exposures;
  std::multiset<int> events;
};

bool within(const Stretches& stretches, int day) {
  return std::any_of(stretches.begin(), stretches.end(),
                     [day](const auto& s) { return s.first <= day && day <= s.second; });
}

/// Days in a row are one course.
Stretches courses(const Stretches& records) {
  Stretches found;
  for (int day = -50; day < 400; ++day) {
    if (!within(records, day)) continue;
    if (!within(records, day - 1)) found.emplace_back(day, day);
    found.back().second = day;
  }
  return found;
}

/// The lines for one person, found by asking of each day what holds on it.
std::vector<std::string> day_by_day(int id, Person person, const EraOptions& options) {
  if (options.first_event_only && !person.events.empty()) person.events = {*person.events.begin()};
  std::map<std::string, std::pair<std::size_t, int>> eras;
  std::size_t events = 0;
  for (int day = -50, observed_for = 0; day < 400; ++day) {
    observed_for = within(person.periods, day) ? observed_for + 1 : 0;
    if (observed_for <= options.washout) continue;
    std::string tokens;
    for (const auto& [drug, records] : person.exposures) {
      std::vector<Stretches> windows(4);
      for (const auto& [start, end] : courses(records)) {
        windows[0].emplace_back(start - 10, start - 1);
        windows[1].emplace_back(start, start + 4);
        windows[2].emplace_back(start + 5, end);
        windows[3].emplace_back(end + 1, end + 7);
      }
      for (std::size_t w = 0; w < windows.size(); ++w)
        if (within(windows[w], day)) tokens += text("\t{}@{}", drug, options.windows[w]);
    }
    if (day >= 100) tokens += day >= 200 ? "\tage@200" : "\tage@100";
    eras[tokens].first += person.events.count(day);
    eras[tokens].second += 1;
    events += person.events.count(day);
  }
  std::vector<std::string> lines;
  for (const auto& [tokens, era] : eras)
    if (events > 0)
      lines.push_back(
          text("{}\t{}\t{}{}", id, era.first, era.second, tokens.empty() ? "\t0" : tokens));
  return lines;
}

}  // namespace

TEST_CASE("eras equal a day-by-day reference, and the counts of what was removed add up") {
  const Folder folder;
  for (unsigned seed = 0; seed < 6; ++seed) {
    detail::Random random(seed, 0);
    const auto stretch = [&](std::size_t longest) {
      const int start = static_cast<int>(random.below(280)) - 20;
      return std::pair(start, start + static_cast<int>(random.below(longest)));
    };
    EraOptions options;
    options.windows = {"-10..-1", "0..4", "5..end", "end+1..end+7"};
    options.age_cuts = {100, 200};
    options.washout = static_cast<int>(seed % 3) * 15;
    options.first_event_only = seed % 2 == 1;
    std::string periods = "subject,start,end\n";
    std::string exposures = "subject,drug,start,end\n";
    std::string events = "subject,day\n";
    std::vector<std::string> expected = {"PID\tEVENTS\tDAYS\tDRUGS"};
    for (int id = 1; id <= 50; ++id) {
      Person person;
      for (std::size_t k = random.below(4); k > 0; --k) {
        const auto [start, end] = person.periods.emplace_back(stretch(130));
        periods += text("{},{},{}\n", id, start, end);
      }
      for (std::size_t k = random.below(9); k > 0; --k) {
        const std::string drug = random.chance(0.5) ? "a" : "b";
        const auto [start, end] = person.exposures[drug].emplace_back(stretch(40));
        exposures += text("{},{},{},{}\n", id, drug, start, end);
      }
      for (std::size_t k = random.below(5); k > 0; --k)
        events += text("{},{}\n", id, *person.events.insert(stretch(1).first));
      for (const std::string& line : day_by_day(id, person, options)) expected.push_back(line);
    }
    options.periods = folder.write("periods.csv", shuffled(periods, seed));
    options.exposures = folder.write("exposures.csv", shuffled(exposures, seed));
    options.events = folder.write("events.csv", shuffled(events, seed));

    const EraSummary summary = write_eras(options, folder / "eras.txt");
    std::vector<std::string> found = split(slurp(folder / "eras.txt"), '\n');
    std::sort(found.begin(), found.end());
    std::sort(expected.begin(), expected.end());
    CHECK(found == expected);
    std::size_t people = summary.subjects;
    for (const Attrition& rule : summary.removed) people += rule.people;
    CHECK(people == summary.people_read);
    CHECK(summary.eras == found.size() - 1);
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
