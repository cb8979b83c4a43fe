#pragma once

// The ways in which dates are written.

#include <string>
#include <string_view>

#include "eras/calendar.hpp"

namespace kccd::detail {

/// Whether 01/02/2020 is in January can be told only when all files are read. Until then such a
/// date is a code, which is larger than any day. Every other day is its own code.
constexpr Day kFirstCode = 1 << 30;

/// `order` is 0 with the day first and 1 with the month first.
inline std::optional<Day> decode(Day code, std::size_t order) {
  if (code < kFirstCode) return code;
  const int first = code / 32 % 32;
  const int second = code % 32;
  return day_of_date((code - kFirstCode) / 1024, order == 0 ? second : first,
                     order == 0 ? first : second);
}

/// The numbers in "2020-02-03", or zeros for any other text. Most dates are such, and are spared
/// the search for their parts.
inline Date iso_date(std::string_view text) {
  if (text.size() != 10 || text[4] != '-' || text[7] != '-') return {};
  bool digits = true;
  const auto pair = [&](std::size_t at) {
    const auto tens = static_cast<unsigned char>(text[at] - '0');
    const auto ones = static_cast<unsigned char>(text[at + 1] - '0');
    digits &= tens < 10;
    digits &= ones < 10;
    return 10 * tens + ones;
  };
  const Date date{100 * pair(0) + pair(2), pair(5), pair(8)};
  return digits ? date : Date{};
}

struct WrittenDate {
  /// Nothing if the calendar has no such date.
  std::optional<Day> code;
  bool short_year = false;
  bool month_named = false;
};

/// Nothing if `text` does not have the shape of a date. A year of two digits is taken from the
/// hundred that begin with `century_start`.
std::optional<WrittenDate> parse_date(std::string_view text, int century_start);

std::string spell_day(Day day, bool dated);

}  // namespace kccd::detail
