#pragma once

// The Gregorian calendar, carried back before its start.

#include <cstdint>
#include <optional>

namespace kccd::detail {

/// A day number: as it was written, or a date's distance from 1970-01-01.
using Day = std::int32_t;

struct Date {
  int year;
  /// From 1.
  int month;
  int day;
};

/// Nothing if there is no such date in the years 1 to 9999.
std::optional<Day> day_of_date(int year, int month, int day);
Date date_of(Day day);
Day start_of_month(Day day, int months_later = 0);

}  // namespace kccd::detail
