#include "records/days.hpp"

#include <cmath>

#include "io/values/spelling.hpp"
#include "records/rejected_records.hpp"

namespace kccd::detail {
namespace {

/// Oracle's own rule for two digits.
constexpr int kUsualCenturyStart = 1950;

int century_start(const EraOptions& options) {
  return options.century_start != 0 ? options.century_start : kUsualCenturyStart;
}

/// "1.000" is refused like any fraction, unless the point cannot be the file's decimal mark.
std::optional<Day> whole_days(std::string_view field, const char* heading, char thousands) {
  std::optional<double> day = parse_digits(field);
  if (!day) day = parse_grouped(field, thousands);
  if (!day) {
    std::string buffer;
    const std::string_view whole = exact_id(field, heading, buffer);
    if (whole.find('.') == kNone) day = parse_plain_number(whole);
  }
  if (!day || *day != std::floor(*day) || std::abs(*day) > kLargestDay) return std::nullopt;
  return static_cast<Day>(*day);
}

}  // namespace

void DayReader::note(std::size_t kind, const Row& row, std::string_view text) {
  if (notes_[kind].line == 0) notes_[kind] = {row.line(), std::string(text), {}};
}

bool DayReader::absent(const Row& row, std::size_t column) {
  const std::string_view field = row.field(column);
  if (!field.empty() && field[0] >= '0' && field[0] <= '9') return false;
  const auto words = {"", "na", "nat", "nan", "null", "none", "nil", "never", "inf", "infinity"};
  return row.missing(column) ||
         (field.size() <= 10 &&
          std::count(words.begin(), words.end(), fold_name(normal_form(field))) > 0);
}

Day DayReader::accept(const WrittenDate& date, const Row& row, std::string_view field,
                      const Style& style) {
  if (date.short_year && !date.month_named && style.options.date_order == DateOrder::detect)
    reject(
        "the date {} has a two-digit year; write all four, or give --date-order if the year comes "
        "last",
        quote(field));
  if (!date.code) throw Flaw::no_such_date;
  const std::array<std::optional<Day>, 2> days = {decode(*date.code, 0), decode(*date.code, 1)};
  if (!days[0] && !days[1]) throw Flaw::no_such_date;
  note(kDate, row, field);
  if (date.short_year) note(kShortYear, row, field);
  for (std::size_t order = 0; order < 2; ++order)
    if (!days[order]) note(kNoDate + order, row, field);
  if (days[0] && days[1] && days[0] != days[1]) note(kTwoWays, row, field);
  short_year_ = date.short_year;
  return *date.code;
}

Day DayReader::read_any(const Row& row, std::size_t column, const Style& style) {
  std::string_view field = row.field(column);
  std::string narrow;
  if (field.empty() || field[0] < '0' || field[0] > '9') {
    field = narrow = normal_form(field);
    if (field.find_first_of("0123456789") == kNone || row.missing(column)) throw Flaw::no_date;
  }
  if (const auto date = parse_date(field, century_start(style.options)))
    return accept(*date, row, field, style);
  const bool dates_only = !style.options.omop.empty();
  const auto day =
      dates_only ? std::nullopt : whole_days(field, row.heading(column), style.thousands);
  if (!day)
    reject("{} is {}, not a date{}", row.heading(column), quote(field),
           dates_only ? "" : " or a whole number of days up to 5000000");
  note(kNumber, row, field);
  if (field.size() < 5 || *day % 100 > 31 || *day / 100 % 100 > 31) note(kPlainNumber, row, field);
  return *day;
}

void DayReader::widen_extents(Day code) {
  for (std::size_t order = 0; order < 2; ++order)
    if (const auto day = decode(code, order);
        day && (!dated() || (!stands_for_no_end(*day) && !stands_for_no_start(*day))))
      extents_[order].cover({*day, *day});
}

void DayReader::merge(const DayReader& later, const std::string& file) {
  for (std::size_t kind = 0; kind < kKinds; ++kind)
    if (notes_[kind].line == 0 && later.notes_[kind].line != 0)
      notes_[kind] = {later.notes_[kind].line, later.notes_[kind].text, file};
  for (std::size_t order = 0; order < 2; ++order) extents_[order].cover(later.extents_[order]);
}

void DayReader::settle(const EraOptions& options, std::vector<std::string>& warnings) {
  const DateOrder given = options.date_order;
  const auto met = [&](std::size_t kind) { return notes_[kind].line != 0; };
  const auto fail = [&](std::size_t kind, const std::string& cause) {
    refuse_at(notes_[kind].file, notes_[kind].line, "{}", cause);
  };
  const auto cite = [&](std::size_t kind) {
    return text("{} in {}:{}", quote(notes_[kind].text), notes_[kind].file, notes_[kind].line);
  };
  const Note& number = notes_[kNumber];
  if (met(kNumber) && met(kDate))
    fail(kNumber, text("{} is a day number, but {} is a date; use one or the other{}",
                       quote(number.text), cite(kDate),
                       looks_like_year(parse_digits(number.text).value_or(0))
                           ? ", and a column 'birth_year' for years of birth"
                           : ""));
  if (met(kNumber) && !met(kPlainNumber) && extents_[0].first / 100 < extents_[0].last / 100)
    warnings.push_back(doubted(
        text("{}:{}: {} is read as a day number, though all such look like dates of six digits; "
             "write a date with its whole year, as 2015-05-18",
             number.file, number.line, quote(number.text)),
        options.as_written));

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
  if (const Note& first = notes_[kShortYear]; met(kShortYear) && options.century_start == 0)
    warnings.push_back(text(
        "{}:{}: two-digit years, as in {}, are read as {} to {}, and a birth as the latest that "
        "fits; --century-start YEAR settles this",
        first.file, first.line, quote(first.text), kUsualCenturyStart, kUsualCenturyStart + 99));
}

}  // namespace kccd::detail
