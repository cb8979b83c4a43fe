#pragma once

#include "eras/records.hpp"

namespace kccd::detail {

/// A person who stays in the study, and where their records lie.
struct Case {
  std::uint32_t person = 0;
  struct Range {
    const Record* first = nullptr;
    const Record* last = nullptr;
    const Record* begin() const { return first; }
    const Record* end() const { return last; }
    std::size_t size() const { return last - first; }
  } periods, exposures, events;
};

/// Applies the study's rules in order, rewriting `records`, and notes what each removed.
std::vector<Case> select_cases(Records& records, const EraOptions& options, EraSummary& summary);

}  // namespace kccd::detail
