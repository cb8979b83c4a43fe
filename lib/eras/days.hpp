#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "eras/calendar.hpp"
#include "io/table.hpp"
#include "kccd/eras.hpp"

namespace kccd::detail {

/// Reads days and dates. Whether 01/02/2020 is in January can be told only when all files are
/// read, so read() returns such a date in a code, and resolve() turns that into its day.
class DayReader {
 public:
  /// Throws RowError. With `dates_only`, a plain day number is one.
  Day read(const Row& row, std::size_t column, bool dates_only = false);
  /// Notes a fault if `end` comes before `start`.
  void check_span(const Row& row, Day start, Day end);
  /// Takes in what the reader of a later block has seen in `file`.
  void merge(const DayReader& later, const std::string& file);

  /// Throws InputError unless one order of day and month is left, and has no fault.
  void settle(DateOrder given);
  Day resolve(Day code) const;
  bool dated() const { return notes_[kDate].line != 0; }

 private:
  /// The first of each that was met. Faults come in pairs: with the day first, and the month.
  enum Kind : std::size_t {
    kNumber,
    kDate,
    kTwoWays,
    kNoDate,
    kBackwards = kNoDate + 2,
    kKinds = kBackwards + 2
  };
  struct Note {
    std::size_t line = 0;
    std::string text;
    std::string file;
  };

  void note(std::size_t kind, const Row& row, std::string_view text);

  std::array<Note, kKinds> notes_;
  std::size_t order_ = 0;
};

}  // namespace kccd::detail
