#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

struct Birth {
  enum Known : std::uint8_t { kYear, kMonth, kAllButCentury, kDay };

  std::uint32_t person;
  /// The first day that it can be.
  Day day;
  std::size_t line;
  Known known;
};

/// Sets `records.births`. What a birth lacks is filled in as OMOP's conventions say.
void settle_births(const std::vector<Birth>& births, const std::string& file, Records& records,
                   const Intake& intake);

/// Whether days less births are ages. Among day numbers, births that the design does not use may be
/// years.
bool has_ages(const Records& records, const EraOptions& options);

}  // namespace kccd::detail
