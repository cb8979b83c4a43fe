#include "records/rejected_records.hpp"

namespace kccd::detail {
namespace {

struct FlawWords {
  const char* rule;
  const char* cause;
};

constexpr std::array<FlawWords, static_cast<std::size_t>(Flaw::count)> kFlawWords = {{
    {"records that end before they start", "the record ends before it starts"},
    {"records without a date", "a date is missing"},
    {"dates that do not exist", "the calendar has no such date"},
    {"exposures without an end",
     "the end is missing, though others of the drug have one (give a late one if it goes on)"},
    {"records without a person", "the person's id is missing"},
    {"records without a drug or outcome", "the drug or outcome is missing"},
    {"impossible days of supply", "the days of supply are not between 0 and 100000"},
    {"impossible births", "the birth is no date, or does not fit the time of observation"},
    {"births that disagree", "the person has another birth on an earlier line"},
    {"events without a date", "the event has no date"},
    {"events with a placeholder for a date",
     "the event's date is a placeholder, or over ten years after all others"},
}};

/// Past one in twenty, flaws are a fault of the export, and the rest is no fair sample. A small
/// file may still have a handful.
bool too_many(std::size_t flawed, std::size_t checked) {
  constexpr std::size_t kHandful = 5;
  return flawed * (flawed > kHandful ? 20 : 5) > checked;
}

}  // namespace

void RejectedRecords::merge(const RejectedRecords& other) {
  checked += other.checked;
  for (std::size_t k = 0; k < places.size(); ++k) places[k].merge(other.places[k]);
}

void RejectedRecords::report(EraSummary& summary) const {
  const auto cite = [&](std::size_t k, std::size_t count, const char* verdict) {
    return places[k].cite(file, kFlawWords[k].cause) +
           text("; {}: {} of {} records{}", verdict, with_commas(count), with_commas(checked),
                of_cases ? " of people with an event" : "");
  };
  std::size_t flawed = 0;
  std::size_t commonest = 0;
  for (std::size_t k = 0; k < static_cast<std::size_t>(Flaw::undated_event); ++k) {
    flawed += places[k].count();
    if (places[k].count() > places[commonest].count()) commonest = k;
  }
  if (too_many(flawed, checked)) refuse("{}", cite(commonest, flawed, "too many to set aside"));

  for (std::size_t k = 0; k < places.size(); ++k) {
    if (places[k].count() == 0) continue;
    summary.warnings.push_back(cite(k, places[k].count(), "set aside"));
    auto rule = std::find_if(summary.removed.begin(), summary.removed.end(),
                             [&](const Attrition& row) { return row.rule == kFlawWords[k].rule; });
    if (rule == summary.removed.end()) rule = summary.removed.insert(rule, {kFlawWords[k].rule});
    rule->records += places[k].count();
  }
}

}  // namespace kccd::detail
