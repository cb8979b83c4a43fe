#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "kccd/read.hpp"

namespace kccd::detail {

/// A number as C writes it, and nothing else.
std::optional<double> parse_plain_number(std::string_view text);

/// Up to 15 digits and nothing else, which is what most fields are.
[[gnu::always_inline]] inline std::optional<std::int64_t> parse_digits(std::string_view text) {
  if (text.empty() || text.size() > 15) return std::nullopt;
  std::int64_t value = 0;
  for (const char c : text) {
    if (c < '0' || c > '9') return std::nullopt;
    value = value * 10 + (c - '0');
  }
  return value;
}

/// A whole number, with or without `separator` or a space between its thousands.
std::optional<std::int64_t> parse_grouped(std::string_view field, char separator);

/// In BSCCS text, two bytes of white space that take the place of a no-break space.
constexpr std::string_view kNoBreakStandIn = "\v\v";

/// Reads the numbers of one file, with a decimal point or comma. In "1,234" the mark may as well
/// separate thousands: it is read as decimal, and check() refuses the file unless that is safe.
class NumberReader {
 public:
  NumberReader() = default;
  NumberReader(DecimalMark decimal, char delimiter);

  /// Throws RowError, in which `what` names the field.
  double read(std::string_view field, const char* what, std::size_t line) {
    if (const auto digits = parse_digits(field)) return static_cast<double>(*digits);
    return read_written(field, what, line);
  }

  /// Takes in what the reader of a later block has seen.
  void merge(const NumberReader& later);
  /// The mark that is in doubt, if any.
  std::optional<char> doubt() const;
  void check(const std::string& file) const;

  /// Gives what a reader has seen to a ByteWriter, or takes it from a ByteReader.
  template <class Bytes, class Reader>
  static void describe(Bytes& bytes, Reader& reader) {
    for (auto* mark : {&reader.point_, &reader.comma_})
      bytes(mark->proven, mark->doubtful_line, mark->doubtful);
  }

 private:
  struct Mark {
    /// Whether some number leaves no doubt that this mark is decimal.
    bool proven = false;
    /// The first number that does not.
    std::size_t doubtful_line = 0;
    std::string doubtful;
  };

  double read_written(std::string_view field, const char* what, std::size_t line);

  char given_ = 0;
  char usual_ = '.';
  Mark point_;
  Mark comma_;
};

/// The id that `field` stands for: R writes 100000 as "1e+05", and Python may write "100000.0".
/// Throws RowError where such a form has lost digits. Any other field comes back as it is.
std::string_view exact_id(std::string_view field, const char* what, std::string& buffer);

}  // namespace kccd::detail
