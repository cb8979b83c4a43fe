#include "eras/calendar.hpp"

#include <array>
#include <cmath>

namespace kccd::detail {
namespace {

constexpr int floor_of(int dividend, int divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

constexpr int leap_days_through(int year) {
  return floor_of(year, 4) - floor_of(year, 100) + floor_of(year, 400);
}

/// The first day of a month. Months are counted from January of the year 0.
Day first_day(int months) {
  static constexpr std::array<int, 12> kBefore = {0,   31,  59,  90,  120, 151,
                                                  181, 212, 243, 273, 304, 334};
  const int year = floor_of(months, 12);
  const int month = months - 12 * year;
  return 365 * (year - 1970) + kBefore[month] + leap_days_through(month < 2 ? year - 1 : year) -
         leap_days_through(1969);
}

int months_until(Day day) {
  constexpr double kMeanMonth = 365.2425 / 12;
  int months = 12 * 1970 + static_cast<int>(std::floor(day / kMeanMonth)) + 1;
  while (first_day(months) > day) --months;
  return months;
}

}  // namespace

std::optional<Day> day_of_date(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31)
    return std::nullopt;
  const Day result = day_of_valid_date(year, month, day);
  if (day > 28 && result >= first_day(12 * year + month)) return std::nullopt;
  return result;
}

Date date_of(Day day) {
  const int months = months_until(day);
  const int year = floor_of(months, 12);
  return {year, months - 12 * year + 1, day - first_day(months) + 1};
}

Day start_of_month(Day day, int months_later) {
  return first_day(months_until(day) + months_later);
}

}  // namespace kccd::detail
