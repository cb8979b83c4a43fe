#include "io/values/calendar.hpp"

#include <doctest/doctest.h>

#include <ctime>

#include "records/dates.hpp"

namespace kccd::test {

TEST_CASE("the calendar is the C library's") {
  int wrong = 0;
  for (detail::Day day = -900000; day < 3100000; day += std::abs(day) < 50000 ? 1 : 97) {
    const std::time_t seconds = std::time_t{day} * 86400;
    std::tm expected{};
    gmtime_r(&seconds, &expected);
    const detail::Date date = detail::date_of(day);
    const bool in_range = date.year >= 1 && date.year <= 9999;
    const bool right =
        date.year == expected.tm_year + 1900 && date.month == expected.tm_mon + 1 &&
        date.day == expected.tm_mday && detail::start_of_month(day) == day - date.day + 1 &&
        detail::start_of_month(detail::start_of_month(day, 1) - 1) == day - date.day + 1 &&
        detail::day_of_date(date.year, date.month, date.day) ==
            (in_range ? std::optional(day) : std::nullopt);
    wrong += right ? 0 : 1;
  }
  CHECK(wrong == 0);
  CHECK(!detail::day_of_date(1900, 2, 29));
  CHECK(!detail::day_of_date(2021, 4, 31));
}

TEST_CASE("the short way takes a date only with digits and dashes in their places") {
  int wrong = 0;
  for (std::size_t at = 0; at < 10; ++at) {
    for (int byte = 0; byte < 256; ++byte) {
      std::string text = "1987-06-25";
      text[at] = static_cast<char>(byte);
      const bool sound = at == 4 || at == 7 ? byte == '-' : byte >= '0' && byte <= '9';
      const auto part = [&](std::size_t first) {
        return sound ? std::stoi(text.substr(first)) : 0;
      };
      const detail::Date date = detail::iso_date(text);
      wrong += date.year == part(0) && date.month == part(5) && date.day == part(8) ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
}

}  // namespace kccd::test
