#include "eras/days.hpp"

#include <cmath>

namespace kccd::detail {
namespace {

constexpr Day kLargestDay = 5000000;
/// A code is this, plus 1024 * year + 32 * first number + second number.
constexpr Day kCodes = 1 << 30;

std::optional<Day> decode(Day code, std::size_t order) {
  if (code < kCodes) return code;
  const int first = code / 32 % 32;
  const int second = code % 32;
  return day_of_date((code - kCodes) / 1024, order == 0 ? second : first,
                     order == 0 ? first : second);
}

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const std::string folded = fold_name(word);
  for (std::size_t m = 0; folded.size() >= 3 && m < kMonths.size(); ++m)
    if (kMonths[m].substr(0, folded.size()) == folded) return static_cast<int>(m) + 1;
  return 0;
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
  const bool time = !text.empty() && std::string_view("T :,").find(text[0]) != kNone &&
                    (text.find(':') != kNone || text[0] == 'T');
  return text.empty() || time ? std::optional(parts) : std::nullopt;
}

/// A day, or a code; nothing if `text` is no date.
std::optional<Day> parse_date(std::string_view text) {
  const auto number = [](std::string_view part) {
    return static_cast<int>(part.size() <= 4 ? parse_digits(part).value_or(-1) : -1);
  };
  if (text.size() >= 8 && parse_digits(text.substr(0, 8)) &&
      (text.size() == 8 || text[8] == 'T' || text[8] == ' '))
    return day_of_date(number(text.substr(0, 4)), number(text.substr(4, 2)),
                       number(text.substr(6, 2)));
  const auto parts = date_parts(text);
  if (!parts) return std::nullopt;
  const auto [a, b, c] = *parts;
  if (a.size() == 4 && number(a) > 0)
    return day_of_date(number(a), number(b) > 0 ? number(b) : month_named(b), number(c));
  if (c.size() == 2 && number(c) >= 0)
    reject("the date {} has a two-digit year; write all four", quote(text));
  if (c.size() != 4 || number(c) <= 0) return std::nullopt;
  if (number(a) < 0) return day_of_date(number(c), month_named(a), number(b));
  if (number(b) < 0) return day_of_date(number(c), month_named(b), number(a));
  if (number(a) > 31 || number(b) > 31) return std::nullopt;
  return kCodes + 1024 * number(c) + 32 * number(a) + number(b);
}

}  // namespace

void DayReader::note(std::size_t kind, const Row& row, std::string_view text) {
  if (notes_[kind].line == 0) notes_[kind] = {row.line(), std::string(text), {}};
}

Day DayReader::read(const Row& row, std::size_t column, bool dates_only) {
  const std::string_view field = row.field(column);
  if (row.missing(column)) reject("{} is missing", row.heading(column));
  if (const auto code = parse_date(field)) {
    note(kDate, row, field);
    const std::array<std::optional<Day>, 2> days = {decode(*code, 0), decode(*code, 1)};
    for (std::size_t order = 0; order < 2; ++order)
      if (!days[order]) note(kNoDate + order, row, field);
    if (days[0] && days[1] && days[0] != days[1]) note(kTwoWays, row, field);
    if (days[0] || days[1]) return *code;
  } else if (!dates_only) {
    // Through exact_id, "1.000" is refused like any fraction: it may as well be a thousand.
    std::string buffer;
    const std::string_view whole = exact_id(field, row.heading(column), buffer);
    const auto day = parse_plain_number(whole);
    if (day && whole.find('.') == kNone && *day == std::floor(*day) &&
        std::abs(*day) <= kLargestDay) {
      note(kNumber, row, field);
      return static_cast<Day>(*day);
    }
  }
  reject("{} is {}, not a date{}", row.heading(column), quote(field),
         dates_only ? "" : " or a whole number of days (without separators, up to 5000000)");
}

void DayReader::check_span(const Row& row, Day start, Day end) {
  for (std::size_t order = 0; order < 2; ++order)
    if (decode(end, order) < decode(start, order)) note(kBackwards + order, row, {});
}

void DayReader::merge(const DayReader& later, const std::string& file) {
  for (std::size_t kind = 0; kind < kKinds; ++kind)
    if (notes_[kind].line == 0)
      notes_[kind] = {later.notes_[kind].line, later.notes_[kind].text, file};
}

void DayReader::settle(DateOrder given) {
  const auto met = [&](std::size_t kind) { return notes_[kind].line != 0; };
  const auto fail = [&](std::size_t kind, const std::string& cause) {
    refuse_at(notes_[kind].file, notes_[kind].line, "{}", cause);
  };
  const auto cite = [&](std::size_t kind) {
    return text("{} in {}:{}", quote(notes_[kind].text), notes_[kind].file, notes_[kind].line);
  };
  if (met(kNumber) && met(kDate))
    fail(kNumber, text("{} is a day number, but {} is a date; use one or the other",
                       quote(notes_[kNumber].text), cite(kDate)));

  order_ = given == DateOrder::month_first || (given == DateOrder::detect && met(kNoDate)) ? 1 : 0;
  if (met(kNoDate + order_))
    fail(kNoDate + order_, text("{} is no date with the {} first, as {} says",
                                quote(notes_[kNoDate + order_].text), order_ == 0 ? "day" : "month",
                                given == DateOrder::detect ? cite(kNoDate) : "--date-order"));
  if (given == DateOrder::detect && met(kTwoWays) && !met(kNoDate) && !met(kNoDate + 1))
    fail(kTwoWays,
         text("the order of day and month in {} is ambiguous; settle it with --date-order dmy "
              "or --date-order mdy",
              quote(notes_[kTwoWays].text)));
  if (met(kBackwards + order_)) fail(kBackwards + order_, "the record ends before it starts");
}

Day DayReader::resolve(Day code) const { return decode(code, order_).value_or(0); }

}  // namespace kccd::detail
