#include "study/small_counts.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "data/counts.hpp"
#include "eras/record_names.hpp"

namespace kccd::detail {
namespace {

class Censor {
 public:
  explicit Censor(std::size_t least) : least_(least) {}

  /// Returns whether the count is hidden.
  bool hide(std::size_t& count) const {
    if (count > 0 && count < least_) count = count_under(least_);
    return is_hidden(count);
  }

  /// The total less the others would give a hidden part back, so one more goes with it.
  void hide_parts(const std::vector<std::size_t*>& parts, std::size_t* total) const {
    bool any = false;
    std::size_t* smallest = nullptr;
    for (std::size_t* part : parts) {
      any |= hide(*part);
      if (*part > 0 && !is_hidden(*part) && (smallest == nullptr || *part < *smallest))
        smallest = part;
    }
    if (smallest == nullptr) smallest = total;
    if (any && smallest != nullptr && !hide(*smallest)) *smallest = kWithheldCount;
  }

  void hide_exposed(std::vector<Estimate>& rows) const {
    for (Estimate& row : rows) {
      if (!row.exposed) continue;
      hide(row.exposed->events);
      if (hide(row.exposed->subjects)) row.exposed->days = NAN;
    }
  }

  /// A window's levels add up to its row among the `contrasts`, which also repeat all but the
  /// first.
  void hide_levels(const std::string& by, std::vector<Estimate>& levels,
                   std::vector<Estimate>& contrasts) const {
    std::map<std::string, std::vector<Exposure*>> of_window;
    std::map<std::string, const Exposure*> of_level;
    for (Estimate& row : levels) {
      if (!row.exposed) continue;
      of_window[row.name.substr(0, row.name.find('*' + as_token(by) + '='))].push_back(
          &*row.exposed);
      of_level[row.name] = &*row.exposed;
    }
    for (const auto& window : of_window) {
      for (std::size_t Exposure::*count : {&Exposure::subjects, &Exposure::events}) {
        std::vector<std::size_t*> parts;
        for (Exposure* level : window.second) parts.push_back(&(level->*count));
        hide_parts(parts, nullptr);
      }
    }
    hide_exposed(levels);
    for (Estimate& row : contrasts)
      if (const auto same = of_level.find(row.name); same != of_level.end())
        row.exposed = *same->second;
  }

  /// The expected events of a few people, or all digits of many, would trace their observation.
  void hide_months(std::vector<Month>& months) const {
    std::vector<std::size_t*> counts;
    for (Month& month : months) {
      counts.push_back(&month.observed);
      for (double* expected : {&month.expected, &month.expected_adjusted})
        *expected = std::round(*expected * 10) / 10;
    }
    hide_parts(counts, nullptr);
    const auto of_few = [this](const Month& month) {
      return month.cases < static_cast<double>(least_);
    };
    months.erase(std::remove_if(months.begin(), months.end(), of_few), months.end());
  }

 private:
  std::size_t least_;
};

}  // namespace

std::string without_particulars(const std::string& message) {
  const auto digit = [&](std::size_t at) { return message[at] >= '0' && message[at] <= '9'; };
  std::string bare;
  for (std::size_t at = 0; at < message.size(); ++at) {
    const bool opens =
        message[at] == '\'' && (at == 0 || message[at - 1] == ' ' || message[at - 1] == '(');
    if (opens) {
      // A quotation may hold an apostrophe, but not at the end of a word.
      do at = message.find('\'', at + 1);
      while (at != std::string::npos &&
             std::isalnum(static_cast<unsigned char>(message[at + 1])) != 0);
      at = std::min(at, message.size());
    } else if (digit(at)) {
      while (digit(at + 1) || ((message[at + 1] == ',' || message[at + 1] == '-') && digit(at + 2)))
        ++at;
    } else {
      bare += message[at];
      continue;
    }
    bare += "...";
  }
  return bare;
}

void hide_small_counts(std::size_t least, const std::string& by, Findings& findings) {
  if (least <= 1) return;
  const Censor censor(least);
  OutcomeResult& result = findings.result;
  EraSummary& eras = result.eras;
  Result& fit = result.fit;
  for (std::string& warning : eras.warnings) warning = without_particulars(warning);
  for (std::size_t* count :
       {&eras.records_read, &eras.subjects, &eras.eras, &eras.events, &fit.subjects,
        &fit.dropped_subjects, &fit.eras, &fit.events, &fit.nonzeros})
    censor.hide(*count);
  if (is_hidden(eras.subjects)) {
    eras.eras = fit.eras = fit.nonzeros = kWithheldCount;
    findings.tallies.clear();
    findings.spreads.clear();
    findings.curves.clear();
    for (std::string& warning : fit.warnings) warning = without_particulars(warning);
  }

  std::vector<std::size_t*> people;
  for (Attrition& rule : eras.removed) {
    people.push_back(&rule.people);
    censor.hide(rule.records);
  }
  if (is_hidden(eras.subjects)) people.push_back(&eras.subjects);
  censor.hide(eras.people_read);
  censor.hide_parts(people, &eras.people_read);
  for (Tally& tally : findings.tallies) {
    std::vector<std::size_t*> cases;
    cases.reserve(tally.cases.size());
    for (auto& category : tally.cases) cases.push_back(&category.second);
    censor.hide_parts(cases, nullptr);
  }
  censor.hide_months(findings.months);
  // All its digits would give back the number of people who have a period.
  for (Diagnostic& check : result.diagnostics)
    if (check.name == kRareOutcome)
      check.value = is_hidden(eras.subjects)
                        ? NAN
                        : parse_plain_number(text("{:.2g}", check.value)).value_or(NAN);
  if (findings.censoring) {
    std::size_t& censored = findings.censoring->censored_cases;
    std::size_t others = is_hidden(eras.subjects) ? 1 : eras.subjects - censored;
    censor.hide_parts({&censored, &others}, nullptr);
    // The share of events that end observation may be that count over all.
    if (is_hidden(censored)) findings.censoring->models.clear();
  }
  censor.hide_exposed(fit.estimates);
  censor.hide_levels(by, result.by_level, fit.estimates);

  // The expected events of a few people would trace their observation.
  const auto of_few = [&](const Timing& timing) {
    const std::vector<Effect>& effects = findings.drugs[timing.drug].effects;
    return std::all_of(effects.begin(), effects.end(), [](const Effect& effect) {
      return is_hidden(effect.row->exposed.value_or(Exposure()).subjects);
    });
  };
  std::vector<Timing>& timings = findings.timings;
  timings.erase(std::remove_if(timings.begin(), timings.end(), of_few), timings.end());
  for (Timing& timing : timings)
    for (Timing::Bin& bin : timing.bins) censor.hide(bin.events);
}

}  // namespace kccd::detail
