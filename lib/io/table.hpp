#pragma once

#include <optional>

#include "data/rows.hpp"
#include "io/fields.hpp"
#include "io/numbers.hpp"
#include "io/pipeline.hpp"
#include "io/places.hpp"
#include "io/spelling.hpp"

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

  TextSource& source() { return source_; }
  const std::string& file() const { return source_.name(); }
  /// A column of row names has an empty name.
  const std::vector<std::string>& header() const { return header_; }
  char delimiter() const { return delimiter_; }
  std::size_t header_line() const { return header_line_; }
  std::optional<std::size_t> find(const ColumnNames& names) const;
  /// The place of the required column with this number.
  std::size_t operator[](std::size_t required) const { return required_[required]; }

  /// Whether the first rows have only numbers in this column.
  bool starts_with_numbers(std::size_t column);

  /// From now on, a row whose first required column says "Total" is left out, with this warning.
  void leave_out_totals(std::function<void(const std::string&)> warn) { warn_ = std::move(warn); }
  /// For tables that, where they have tabs, are written without regard to quotes.
  void allow_stray_quotes();

  /// Calls parse(row, part) for each row, with a Part for each block, and then merge(part) in
  /// order. Returns what the numbers have shown of their decimal mark.
  template <class Part, class Parse, class Merge>
  NumberReader read(int threads, Reporter& reporter, const Parse& parse, const Merge& merge) {
    struct Parsed {
      Part part;
      NumberReader numbers;
      Places totals;
    };
    Places totals;
    NumberReader numbers(decimal_, delimiter_);
    parse_blocks<Parsed>(
        source_, threads, reporter,
        [&](const TextBlock& block, Parsed& parsed) {
          parsed.numbers = NumberReader(decimal_, delimiter_);
          FieldSplitter splitter(block.text(), delimiter_, block.first_line, stray_quotes_);
          Row row(header_, splitter, parsed.numbers);
          try {
            while (splitter.next()) {
              const std::vector<std::string_view>& fields = splitter.fields();
              const std::string_view label = label_of(fields);
              if (!label.empty() && (label.back() > '9' || label.back() < '0')) {
                if (repeats_header(fields) || is_decoration(fields)) continue;
                if (warn_ && is_total(label)) {
                  parsed.totals.add(splitter.line());
                  continue;
                }
              }
              if (fields.size() != header_.size()) check_width(fields);
              parse(row, parsed.part);
            }
          } catch (const RowError& error) {
            parsed.numbers.check(file());
            refuse_at(file(), splitter.line(), "{}", error.cause);
          }
        },
        [&](Parsed& parsed) {
          numbers.merge(parsed.numbers);
          totals.merge(parsed.totals);
          merge(parsed.part);
        });
    numbers.check(file());
    if (totals.count() > 0) warn_(totals.cite(file(), kTotalsLeftOut));
    return numbers;
  }

 private:
  void find_header(const std::vector<ColumnNames>& required, const char* hint);
  bool has_row_names();
  std::string_view label_of(const std::vector<std::string_view>& fields) const {
    const std::size_t id = required_[0];
    return id < fields.size() && !fields[id].empty() ? fields[id] : fields[0];
  }
  /// As where exports are joined end to end.
  bool repeats_header(const std::vector<std::string_view>& fields) const;
  /// The dashes under a header and the count of rows, which SQL clients print.
  static bool is_decoration(const std::vector<std::string_view>& fields);
  void check_width(const std::vector<std::string_view>& fields) const;

  TextSource source_;
  DecimalMark decimal_;
  char delimiter_ = ',';
  std::size_t header_line_ = 1;
  std::vector<std::string> header_;
  /// The headings as they compare.
  std::vector<std::string> keys_;
  std::vector<std::size_t> required_;
  std::function<void(const std::string&)> warn_;
  bool stray_quotes_ = false;
};

/// The file in `folder` for a table, whatever its letter case, ending and compression.
std::optional<std::string> find_table(const std::string& folder, const std::string& table);
/// Warns of numbered files beside a table's, such as drug_era_2.csv, which are not read.
void doubt_parts(const std::string& folder, const std::string& table,
                 const std::function<void(const std::string&)>& warn);

}  // namespace kccd::detail
