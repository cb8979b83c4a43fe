#pragma once

#include "records/records.hpp"

namespace kccd::detail {

/// A person who stays in the study, and where their records lie.
struct Case {
  std::uint32_t person = 0;
  RecordRange periods;
  RecordRange exposures;
  RecordRange events;
};

inline Day days_under_study(const Case& person) {
  Day days = 0;
  for (const Record& period : person.periods) days += period.end - period.start + 1;
  return days;
}

/// Two of the rules by which EraSummary counts what was removed.
constexpr const char* kOtherOutcomesRule = "other outcomes";
constexpr const char* kNoEventRule = "no event";

struct Selection {
  /// In the order in which the events first name them.
  std::vector<Case> cases;
  // What their ranges point to. Their exposures stay in the records.
  std::vector<Record> periods;
  std::vector<Record> events;
};

/// Applies the study's rules in order, and notes what each removed.
Selection select_cases(const Records& records, const Outcome& outcome, const EraOptions& options,
                       EraSummary& summary);

}  // namespace kccd::detail
