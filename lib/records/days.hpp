#pragma once

#include <array>
#include <limits>
#include <string>

#include "io/text/table.hpp"
#include "kccd/eras.hpp"
#include "records/dates.hpp"

namespace kccd::detail {

constexpr Day kLargestDay = 5000000;
/// A day is no placeholder unless it lies this far from what else is known.
constexpr Day kDecade = 3653;
/// Later ends look like placeholders, and so do dates that were shifted into the future for
/// privacy.
constexpr Day kStartOf2050 = 29220;

struct Extent {
  Day first = std::numeric_limits<Day>::max();
  Day last = std::numeric_limits<Day>::min();

  bool empty() const { return first > last; }
  bool has(Day day) const { return first <= day && day <= last; }
  void cover(const Extent& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }
};

/// Whether a date is one that databases write for "since ever".
inline bool stands_for_no_start(Day date) {
  constexpr Day kStartOf1900 = -25567;
  constexpr Day kStartOf1960 = -3653;
  // Day zero is in 1960 for SAS and Stata, and in 1970 for most others.
  return date <= kStartOf1900 || date == kStartOf1960 || date == 0;
}

/// Whether it can only mean "for ever", even in records that were shifted into the future.
inline bool stands_for_no_end(Day date) {
  constexpr Day kStartOf2900 = 339676;
  return date >= kStartOf2900;
}

/// Whether a day number could be meant as a year of birth.
inline bool looks_like_year(std::int64_t day) { return day >= 1880 && day <= 2100; }

/// Reads days and dates as codes, which resolve() turns into days once all files are read.
class DayReader {
 public:
  /// What the options and the file say about its days.
  struct Style {
    const EraOptions& options;
    char thousands;
  };

  /// Whether a field says that there is no such day.
  static bool absent(const Row& row, std::size_t column);
  /// Throws a Flaw for what cannot be a day, and RowError for a form that is not known.
  Day read(const Row& row, std::size_t column, const Style& style) {
    // Once the first of their kind are noted, the commonest forms have nothing more to tell.
    const std::string_view field = row.field(column);
    short_year_ = false;
    if (const Date date = iso_date(field); dated() && is_sure_date(date))
      return day_of_valid_date(date.year, date.month, date.day);
    if (notes_[kPlainNumber].line != 0 && field.size() < 6)
      if (const auto day = parse_digits(field)) return static_cast<Day>(*day);
    return read_any(row, column, style);
  }
  /// Of the day that was read last.
  bool had_short_year() const { return short_year_; }
  /// Notes that something was recorded on a day.
  void witness(Day code) {
    if (!extents_[0].has(code) || !extents_[1].has(code)) widen_extents(code);
  }
  /// Takes in what the reader of a later block has seen in `file`.
  void merge(const DayReader& later, const std::string& file);

  /// Throws InputError unless one order of day and month is left.
  void settle(const EraOptions& options, std::vector<std::string>& warnings);
  Day resolve(Day code) const { return decode(code, order_).value_or(0); }
  bool dated() const { return notes_[kDate].line != 0; }
  /// From the first witnessed day to the last, placeholders aside.
  Extent extent() const { return extents_[order_]; }

 private:
  /// The first of each that was met. kPlainNumber cannot be the digits of a date, as 150518 can.
  /// kNoDate is a pair: with the day first, and the month.
  enum Kind : std::size_t {
    kNumber,
    kPlainNumber,
    kDate,
    kShortYear,
    kTwoWays,
    kNoDate,
    kKinds = kNoDate + 2
  };
  struct Note {
    std::size_t line = 0;
    std::string text;
    std::string file;
  };

  Day read_any(const Row& row, std::size_t column, const Style& style);
  Day accept(const WrittenDate& date, const Row& row, std::string_view field, const Style& style);
  void widen_extents(Day code);
  void note(std::size_t kind, const Row& row, std::string_view text);

  std::array<Note, kKinds> notes_;
  std::array<Extent, 2> extents_;
  std::size_t order_ = 0;
  bool short_year_ = false;
};

}  // namespace kccd::detail
