#include "bias/cohort.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>

namespace kccd::test {

RecordTables Cohort::records() const {
  using Numbers = std::vector<std::int64_t>;
  // As a date it is in 2016, and as an age it is 46.
  constexpr int kOrigin = 16801;
  std::mt19937 random(seed);
  const auto uniform = [&] { return (random() + 0.5) / 4294967296.0; };
  const auto wait = [&](double mean) { return -mean * std::log(uniform()); };
  Numbers observed, ends, censored, takers, starts, cases, events;
  std::vector<std::string> drugs;
  const double most = std::max(1.0, rate_ratio) * std::max(1.0, confounding) * std::max(1.0, drift);
  for (int person = 0; person < people; ++person) {
    std::vector<std::pair<int, int>> doses;
    for (int k = -1; k <= others; ++k)
      doses.emplace_back(std::max(k, 0), first_dose + random() % (last_dose - first_dose + 1));
    int end = leaving > 0 ? static_cast<int>(std::min(wait(365 / leaving), days - 1.0)) : days - 1;
    const auto forget_after = [&](int day) {
      const auto later = [day](const auto& dose) { return dose.second > day; };
      doses.erase(std::remove_if(doses.begin(), doses.end(), later), doses.end());
    };
    // Events at the highest rate, thinned to that of their day.
    for (double time = 0; (time += wait(days / (rate * most))) < end + 1;) {
      const int day = static_cast<int>(time);
      bool jabbed = false;
      bool dosed = false;
      for (const auto& [drug, start] : doses)
        if (day > start && day <= start + 30) dosed = true, jabbed |= drug == 0;
      if (uniform() * most >
          (jabbed ? rate_ratio : 1) * (dosed ? confounding : 1) * std::pow(drift, time / days))
        continue;
      cases.push_back(person), events.push_back(kOrigin + day);
      if (uniform() < cancels) forget_after(day);
      if (uniform() < kills) end = std::min(end, day + 1 + static_cast<int>(wait(8)));
      if (!recurs) break;
    }
    forget_after(end);
    observed.push_back(person), ends.push_back(kOrigin + end),
        censored.push_back(end < days - 1 ? 1 : 0);
    for (const auto& [drug, start] : doses) {
      takers.push_back(person), starts.push_back(kOrigin + start);
      drugs.push_back(drug == 0 ? "jab" : "other" + std::to_string(drug));
    }
  }
  return {{"periods",
           {{"subject", observed},
            {"start", Numbers(people, kOrigin), dated},
            {"end", ends, dated},
            {"censored", censored}}},
          {"exposures", {{"subject", takers}, {"drug", drugs}, {"start", starts, dated}}},
          {"events", {{"subject", cases}, {"day", events, dated}}}};
}

StudyOptions jab_study() {
  StudyOptions options;
  options.eras.windows = {"1..30"};
  options.eras.gap = -1;
  options.focus = {"jab"};
  options.fit.variance = 0.1;
  options.screen_with_draws = false;
  return options;
}

const Diagnostic& check_named(const OutcomeResult& result, const std::string& name,
                              const std::string& covariate) {
  for (const Diagnostic& check : result.diagnostics)
    if (check.name == name && check.covariate == covariate) return check;
  throw std::runtime_error("no diagnostic " + name + " of '" + covariate + "'");
}

const Estimate& row_named(const OutcomeResult& result, std::string_view name) {
  for (const Estimate& row : result.fit.estimates)
    if (row.name == name) return row;
  throw std::runtime_error("no estimate of " + std::string(name));
}

std::string failures(const OutcomeResult& result) {
  std::string names;
  for (const Diagnostic& check : result.diagnostics)
    if (check.pass == false) names += " " + check.name;
  return names;
}

}  // namespace kccd::test
