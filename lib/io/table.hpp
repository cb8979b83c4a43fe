#pragma once

#include <optional>

#include "data/rows.hpp"
#include "io/fields.hpp"
#include "io/numbers.hpp"
#include "io/pipeline.hpp"

namespace kccd::detail {

/// The names that a column may have, the usual one first. They compare as fold_name() leaves them.
using ColumnNames = std::vector<std::string>;

/// One record of a table. Its accessors throw RowError, and what they return lasts until the next.
class Row {
 public:
  Row(const std::vector<std::string>& header, const FieldSplitter& splitter, NumberReader& numbers)
      : header_(header), splitter_(splitter), numbers_(numbers) {}

  std::size_t line() const { return splitter_.line(); }
  const char* heading(std::size_t column) const { return header_[column].c_str(); }
  std::string_view field(std::size_t column) const { return splitter_.fields()[column]; }
  /// Empty, or one of the usual words for that.
  bool missing(std::size_t column) const;

  double number(std::size_t column) {
    return numbers_.read(field(column), heading(column), line());
  }
  std::string_view name(std::size_t column) {
    return clean_name(field(column), heading(column), name_);
  }
  /// A name that may be a number in disguise, and must not be missing.
  std::string_view id(std::size_t column);

 private:
  const std::vector<std::string>& header_;
  const FieldSplitter& splitter_;
  NumberReader& numbers_;
  std::string name_;
  std::string id_;
};

/// The one reader of delimited tables. It takes for the header the first line that has the required
/// columns under any delimiter, so titles above it need no other rule.
class Table {
 public:
  /// `hint` ends the message for a column that is missing.
  Table(TextSource source, const std::vector<ColumnNames>& required,
        DecimalMark decimal = DecimalMark::detect, const char* hint = "");

  const std::string& file() const { return source_.name(); }
  /// A column of row names has an empty name.
  const std::vector<std::string>& header() const { return header_; }
  std::size_t header_line() const { return header_line_; }
  std::optional<std::size_t> find(const ColumnNames& names) const;
  /// The place of the required column with this number.
  std::size_t operator[](std::size_t required) const { return required_[required]; }

  /// Calls parse(row, part) for each row, with a Part for each block, and then merge(part) in
  /// order.
  template <class Part, class Parse, class Merge>
  void read(int threads, Reporter& reporter, const Parse& parse, const Merge& merge) {
    struct Parsed {
      Part part;
      NumberReader numbers;
    };
    NumberReader numbers(decimal_, delimiter_);
    parse_blocks<Parsed>(
        source_, threads, reporter,
        [&](const TextBlock& block, Parsed& parsed) {
          parsed.numbers = NumberReader(decimal_, delimiter_);
          FieldSplitter splitter(block.text(), delimiter_, block.first_line);
          Row row(header_, splitter, parsed.numbers);
          try {
            while (splitter.next()) {
              if (splitter.fields().size() != header_.size()) check_width(splitter.fields());
              parse(row, parsed.part);
            }
          } catch (const RowError& error) {
            parsed.numbers.check(file());
            refuse_at(file(), splitter.line(), "{}", error.cause);
          }
        },
        [&](Parsed& parsed) {
          numbers.merge(parsed.numbers);
          merge(parsed.part);
        });
    numbers.check(file());
  }

 private:
  void find_header(const std::vector<ColumnNames>& required, const char* hint);
  bool has_row_names();
  void check_width(const std::vector<std::string_view>& fields) const;

  TextSource source_;
  DecimalMark decimal_;
  char delimiter_ = ',';
  std::size_t header_line_ = 1;
  std::vector<std::string> header_;
  std::vector<std::size_t> required_;
};

/// The file in `folder` for a table, whatever its letter case, ending and compression.
std::optional<std::string> find_table(const std::string& folder, const std::string& table);

}  // namespace kccd::detail
