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

/// Whether it exists in every year: 29 February does not pass.
inline bool is_sure_date(const Date& date) {
  static constexpr int kLengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return date.year > 0 && date.month >= 1 && date.month <= 12 && date.day >= 1 &&
         date.day <= kLengths[date.month - 1];
}

/// For a date that exists, in the years 1 to 9999. Years that start in March end with the leap day,
/// and their months then repeat every five, in 153 days.
constexpr Day day_of_valid_date(unsigned year, unsigned month, unsigned day) {
  constexpr Day kDayOf1970 = 719468;
  const auto early = static_cast<unsigned>(month < 3);
  year -= early;
  const unsigned months = month + 12 * early - 3;
  return static_cast<Day>(365 * year + year / 4 - year / 100 + year / 400 + (153 * months + 2) / 5 +
                          day - 1) -
         kDayOf1970;
}

/// Nothing if there is no such date in the years 1 to 9999.
std::optional<Day> day_of_date(int year, int month, int day);
Date date_of(Day day);
Day start_of_month(Day day, int months_later = 0);

/// Months are counted from January of the year 0.
int months_until(Day day);
Day first_day_of_month(int months);

}  // namespace kccd::detail
