#include "records/dates.hpp"

#include <array>

#include "io/values/encoding.hpp"
#include "io/values/numbers.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const std::string folded = fold_name(word);
  for (std::size_t m = 0; folded.size() >= 3 && m < kMonths.size(); ++m)
    if (kMonths[m].substr(0, folded.size()) == folded) return static_cast<int>(m) + 1;
  return 0;
}

/// "T08", " 8:30 PM", SAS's ":08:30:00" or Oracle's " 08.30.00.000000 AM".
bool is_time(std::string_view text) {
  return text[0] == 'T' || (std::string_view(" :,").find(text[0]) != kNone &&
                            (text.find(':') != kNone || text.find('.') != text.rfind('.')));
}

/// The first three runs of digits or of letters. Only a time of day may follow them.
std::optional<std::array<std::string_view, 3>> date_parts(std::string_view text) {
  const auto digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
  std::array<std::string_view, 3> parts;
  for (std::string_view& part : parts) {
    if (&part != parts.data())
      text.remove_prefix(std::min(text.size(), text.find_first_not_of("-/., ")));
    std::size_t size = 0;
    while (size < text.size() && (digit(text[0]) ? digit(text[size]) : letter(text[size]))) ++size;
    if (size == 0) return std::nullopt;
    part = text.substr(0, size);
    text.remove_prefix(size);
  }
  return text.empty() || is_time(text) ? std::optional(parts) : std::nullopt;
}

}  // namespace

std::optional<WrittenDate> parse_date(std::string_view text, int century_start) {
  if (const Date iso = iso_date(text); iso.year > 0)
    return WrittenDate{day_of_date(iso.year, iso.month, iso.day)};
  if (text.size() < 6) return std::nullopt;
  const auto number = [](std::string_view part) {
    return static_cast<int>(part.size() <= 4 ? parse_digits(part).value_or(-1) : -1);
  };
  if (text.size() >= 8 && parse_digits(text.substr(0, 8)) &&
      (text.size() == 8 || text[8] == 'T' || text[8] == ' ' || text.substr(8) == ".0" ||
       (text.size() == 14 && parse_digits(text))))
    return WrittenDate{day_of_date(number(text.substr(0, 4)), number(text.substr(4, 2)),
                                   number(text.substr(6, 2)))};
  const auto parts = date_parts(text);
  if (!parts) return std::nullopt;
  const auto [a, b, c] = *parts;
  const int first = number(a);
  const int second = number(b);
  int year = number(c);
  const int named = first >= 0 && second >= 0 ? 0 : month_named(first < 0 ? a : b);
  if (year < 0 || (first < 0 && second < 0) || ((first < 0 || second < 0) && named == 0))
    return std::nullopt;
  if (a.size() == 4 && first >= 0)
    return WrittenDate{day_of_date(first, named > 0 ? named : second, year)};

  const bool short_year = c.size() == 2;
  if (!short_year && c.size() != 4) return std::nullopt;
  if (short_year) year = century_start + (year + 100 - century_start % 100) % 100;
  if (named > 0)
    return WrittenDate{day_of_date(year, named, std::max(first, second)), short_year, true};
  if (first > 31 || second > 31) return WrittenDate{std::nullopt, short_year};
  return WrittenDate{kFirstCode + 1024 * year + 32 * first + second, short_year};
}

std::string spell_day(Day day, bool dated) {
  if (!dated) return text("day {}", day);
  const Date date = date_of(day);
  return text("{:04}-{:02}-{:02}", date.year, date.month, date.day);
}

}  // namespace kccd::detail
