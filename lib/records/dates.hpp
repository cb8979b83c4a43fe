#pragma once

// The ways in which dates are written.

#include <string>
#include <string_view>

#include "io/values/calendar.hpp"
#include "io/values/words.hpp"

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
  if (text.size() != 10) return {};
  // Digits become their values, and the dashes zero.
  const std::uint64_t head = load_word(text.data()) ^ 0x2d30302d30303030U;
  const std::uint64_t tail = load_word(text.data() + 2) ^ 0x30302d30302d3030U;
  const std::uint64_t wrong =
      (head + 0x0f06060f06060606U) | head | (tail + 0x06060f06060f0606U) | tail;
  if ((wrong & 0xf0f0f0f0f0f0f0f0U) != 0) return {};
  const auto pair = [](std::uint64_t word, unsigned at) {
    return static_cast<int>(((word * 10 + (word >> 8U)) >> (8 * at)) & 0xffU);
  };
  return {100 * pair(head, 0) + pair(head, 2), pair(head, 5), pair(tail, 6)};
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
