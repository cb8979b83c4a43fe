#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kccd/arrow.h"

namespace kccd::detail {

/// What a column's format says.
struct ArrowType {
  enum Kind : std::uint8_t {
    kSigned,
    kUnsigned,
    kReal,
    kBoolean,
    kDecimal,
    kText,
    kTextView,
    kMoment,
    kDuration,
    kNull,
    /// No value of it can be read.
    kRefused
  };

  explicit ArrowType(const ArrowSchema& schema);

  Kind kind = kRefused;
  /// The bytes of a value or, for text, of an offset.
  int width = 0;
  int decimals = 0;
  /// For moments and durations: the units in a day, and those by which local time is ahead.
  std::int64_t day = 1;
  std::int64_t zone = 0;
  /// What a refused column holds, and what to do.
  std::string refusal;
  /// Where the values are places in a dictionary.
  std::unique_ptr<ArrowType> dictionary;
};

/// A column of one batch. What reads a value throws RowError, with `heading`, if it cannot.
class ArrowColumn {
 public:
  /// All arguments must outlive it. `offset` is the batch's own.
  ArrowColumn(const ArrowType& type, const ArrowArray& array, std::int64_t offset,
              const char* heading);

  /// Only in a column of integers, and only if it fits.
  std::optional<std::int64_t> integer(std::size_t row) const;
  /// Only in a column of numbers, and unless it is missing.
  std::optional<double> number(std::size_t row) const;
  /// Many rows at once, in place or in `copy`. Null unless the column has plain integers or floats
  /// and no nulls, and for integers unless all are exact.
  const std::int64_t* integers(std::size_t row, std::size_t count,
                               std::vector<std::int64_t>& copy) const;
  const double* numbers(std::size_t row, std::size_t count, std::vector<double>& copy) const;
  /// As a CSV file would have it, with dates as 2019-12-31. A null or a NaN is empty.
  std::string_view spell(std::size_t row, std::string& buffer) const;
  /// Throws for a floating-point number so large that it may have lost digits.
  void check_exact(std::size_t row) const;

 private:
  template <class Value>
  Value load(std::size_t row) const {
    Value value;
    std::memcpy(&value, values_ + (first_ + row) * sizeof value, sizeof value);
    return value;
  }
  bool bit(const char* bits, std::size_t row) const {
    return ((bits[(first_ + row) / 8] >> ((first_ + row) % 8)) & 1) != 0;
  }
  bool is_null(std::size_t row) const { return validity_ != nullptr && !bit(validity_, row); }
  template <class Value>
  const Value* convert(std::size_t row, std::size_t count, std::vector<Value>& copy) const;
  std::int64_t load_signed(std::size_t row) const;
  std::uint64_t load_unsigned(std::size_t row) const;
  double load_real(std::size_t row) const {
    return type_.width == 4 ? load<float>(row) : load<double>(row);
  }
  std::size_t place_in_dictionary(std::size_t row) const;
  std::string_view text_at(std::size_t row) const;

  const ArrowType& type_;
  const ArrowArray& array_;
  const char* heading_;
  std::size_t first_;
  const char* validity_ = nullptr;
  const char* values_ = nullptr;
  std::unique_ptr<ArrowColumn> dictionary_;
};

}  // namespace kccd::detail
