#include "io/values/calendar.hpp"

#include <cmath>

namespace kccd::detail {
namespace {

constexpr int floor_of(int dividend, int divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

}  // namespace

/// The calendar repeats every 400 years, so any month has its like in the years 400 to 799.
Day first_day_of_month(int months) {
  constexpr int kCycleMonths = 12 * 400;
  constexpr Day kCycleDays = 146097;
  const int cycles = floor_of(months, kCycleMonths) - 1;
  const int like = months - kCycleMonths * cycles;
  return day_of_valid_date(like / 12, like % 12 + 1, 1) + kCycleDays * cycles;
}

int months_until(Day day) {
  constexpr double kMeanMonth = 365.2425 / 12;
  int months = 12 * 1970 + static_cast<int>(std::floor(day / kMeanMonth)) + 1;
  while (first_day_of_month(months) > day) --months;
  return months;
}

std::optional<Day> day_of_date(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31)
    return std::nullopt;
  const Day result = day_of_valid_date(year, month, day);
  if (day > 28 && result >= first_day_of_month(12 * year + month)) return std::nullopt;
  return result;
}

Date date_of(Day day) {
  const int months = months_until(day);
  const int year = floor_of(months, 12);
  return {year, months - 12 * year + 1, day - first_day_of_month(months) + 1};
}

Day start_of_month(Day day, int months_later) {
  return first_day_of_month(months_until(day) + months_later);
}

}  // namespace kccd::detail
