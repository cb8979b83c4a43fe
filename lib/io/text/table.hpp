#pragma once

#include <optional>

#include "data/input_checks.hpp"
#include "io/text/fields.hpp"
#include "io/text/pipeline.hpp"
#include "io/values/numbers.hpp"
#include "io/values/places.hpp"
#include "io/values/spelling.hpp"

namespace kccd::detail {

/// The names that a column may have, the usual one first. They compare as fold_name() leaves them.
using ColumnNames = std::vector<std::string>;

/// One record of a table. Its accessors throw RowError, and what they return lasts until the next.
class Row {
 public:
  /// One of `splitter` and `cells` is null.
  Row(const std::vector<std::string>& header, const FieldSplitter* splitter, ArrowRows* cells,
      NumberReader& numbers)
      : header_(header), splitter_(splitter), cells_(cells), numbers_(numbers) {}

  std::size_t line() const { return cells_ != nullptr ? cells_->line() : splitter_->line(); }
  const char* heading(std::size_t column) const { return header_[column].c_str(); }
  std::string_view field(std::size_t column) const {
    return cells_ != nullptr ? cells_->field(column) : splitter_->fields()[column];
  }
  /// Empty, or one of the usual words for that.
  bool missing(std::size_t column) const;

  double number(std::size_t column) {
    if (cells_ != nullptr)
      if (const std::optional<double> typed = cells_->number(column)) return *typed;
    return numbers_.read(field(column), heading(column), line());
  }
  std::string_view name(std::size_t column) {
    return clean_name(field(column), heading(column), name_);
  }
  /// A name that may be a number in disguise, and must not be missing.
  std::string_view id(std::size_t column);

 private:
  const std::vector<std::string>& header_;
  const FieldSplitter* splitter_;
  ArrowRows* cells_;
  NumberReader& numbers_;
  std::string name_;
  std::string id_;
};

/// The one reader of tables, as text or as batches. In text, it takes for the header the first line
/// that has the required columns under any delimiter, so titles above it need no other rule.
class Table {
 public:
  /// `hint` ends the message for a column that is missing. Where none is required, the header is
  /// the first line that is as wide as the next.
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

  /// The column that labels a row, in place of the first required one.
  void label_by(std::size_t column) { label_ = column; }
  /// From now on, a row whose label says "Total" is left out, with this warning.
  void leave_out_totals(std::function<void(const std::string&)> warn) { warn_ = std::move(warn); }
  /// For tables that, where they have tabs, are written without regard to quotes.
  void allow_stray_quotes();

  /// Calls parse(row, part) for each row, with a Part for each block, and then merge(part) in
  /// order. Returns what the numbers have shown of their decimal mark. In a batch, `at_once` may
  /// make the part from whole columns, and returns whether it has.
  template <class Part, class Parse, class Merge>
  NumberReader read(int threads, Reporter& reporter, const Parse& parse, const Merge& merge,
                    const std::function<bool(ArrowRows&, Part&)>& at_once = {}) {
    struct Parsed {
      Part part{};
      NumberReader numbers;
      Places totals;
    };
    Places totals;
    NumberReader numbers(decimal_, delimiter_);
    const auto parse_rows = [&](FieldSplitter* splitter, ArrowRows* cells, Parsed& parsed) {
      parsed.numbers = NumberReader(decimal_, delimiter_);
      Row row(header_, splitter, cells, parsed.numbers);
      try {
        while (cells != nullptr ? cells->next() : next_record(*splitter, parsed.totals))
          parse(row, parsed.part);
      } catch (const RowError& error) {
        parsed.numbers.check(file());
        refuse_at(file(), row.line(), "{}", error.cause);
      }
    };
    const auto take = [&](Parsed& parsed) {
      numbers.merge(parsed.numbers);
      totals.merge(parsed.totals);
      merge(parsed.part);
    };
    if (ArrowStream* batches = source_.batches()) {
      parse_batches<Parsed>(
          *batches, threads, reporter,
          [&](ArrowRows& cells, Parsed& parsed) {
            if (at_once && at_once(cells, parsed.part)) return;
            parsed.part = Part();
            parse_rows(nullptr, &cells, parsed);
          },
          take);
    } else {
      parse_blocks<Parsed>(
          source_, threads, reporter,
          [&](const TextBlock& block, Parsed& parsed) {
            FieldSplitter splitter(block.text(), delimiter_, block.first_line, stray_quotes_);
            parse_rows(&splitter, nullptr, parsed);
          },
          take);
    }
    numbers.check(file());
    if (totals.count() > 0) warn_(totals.cite(file(), kTotalsLeftOut));
    return numbers;
  }

 private:
  void find_header(const std::vector<ColumnNames>& required, const char* hint);
  void find_any_header();
  void take_headings(const ArrowStream& batches, const std::vector<ColumnNames>& required,
                     const char* hint);
  bool has_row_names();
  /// Passes over the lines that are no records.
  bool next_record(FieldSplitter& splitter, Places& totals) const {
    while (splitter.next()) {
      const std::vector<std::string_view>& fields = splitter.fields();
      const std::string_view label = label_of(fields);
      if (!label.empty() && (label.back() > '9' || label.back() < '0')) {
        if (repeats_header(fields) || is_decoration(fields)) continue;
        if (warn_ && is_total(label)) {
          totals.add(splitter.line());
          continue;
        }
      }
      if (fields.size() != header_.size()) check_width(fields);
      return true;
    }
    return false;
  }
  std::string_view label_of(const std::vector<std::string_view>& fields) const {
    return label_ < fields.size() && !fields[label_].empty() ? fields[label_] : fields[0];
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
  std::size_t label_ = 0;
  std::function<void(const std::string&)> warn_;
  bool stray_quotes_ = false;
};

/// The file in `folder` for a table, whatever its letter case, ending and compression. Where there
/// is none of text, it may be Parquet: a file, or a folder of them.
std::optional<std::string> find_table(const std::string& folder, const std::string& table);
/// Warns of numbered files beside a table's, such as drug_era_2.csv, which are not read.
void doubt_parts(const std::string& folder, const std::string& table,
                 const std::function<void(const std::string&)>& warn);

}  // namespace kccd::detail
