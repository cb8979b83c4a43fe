#include "io/text/table.hpp"

#include <algorithm>
#include <filesystem>

#include "data/limits.hpp"
#include "io/arrow/connectors.hpp"

namespace kccd::detail {
namespace {

std::vector<std::string> heading_keys(const std::vector<std::string>& headings) {
  std::vector<std::string> keys(headings.size());
  std::transform(headings.begin(), headings.end(), keys.begin(), [](const std::string& heading) {
    const std::string key = heading_key(heading);
    return key.empty() ? heading : key;
  });
  return keys;
}

/// The fields of one line, or none if it has a broken quote.
std::vector<std::string> split_line(std::string_view line, char delimiter) {
  FieldSplitter splitter(line, delimiter, 1);
  try {
    if (splitter.next()) return {splitter.fields().begin(), splitter.fields().end()};
  } catch (const RowError&) {
    return {};
  }
  return {};
}

std::string usual_names(const std::vector<ColumnNames>& required) {
  std::string all;
  for (const ColumnNames& names : required) all += (all.empty() ? "" : ", ") + names[0];
  return all;
}

/// Removes the first complete line from `text`, and returns it.
std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n') + 1);
  text.remove_prefix(line.size());
  return line;
}

/// The files named for a table, in which `fits` accepts what stands between that and the ending.
template <class Fits>
std::vector<std::string> files_of(const std::string& folder, const std::string& table,
                                  bool of_parquet, std::error_code& error, const Fits& fits) {
  const std::string stem = fold_name(table);
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    const std::string folded = fold_name(name);
    if (name[0] == '.' || name[0] == '~' || name.back() == '~' || name.back() == '#' ||
        folded.rfind(stem, 0) != 0)
      continue;
    const std::string_view rest = std::string_view(folded).substr(stem.size());
    if (of_parquet && fits(rest) && is_parquet_folder(entry.path().string()))
      found.push_back(entry.path().string());
    using Endings = std::vector<std::string_view>;
    for (const std::string_view ending :
         of_parquet ? Endings{"parquet", "snappyparquet", "zstdparquet", "pq"}
                    : Endings{"csv", "csvgz", "tsv", "tsvgz", "txt", "txtgz"})
      if (const std::size_t at = rest.rfind(ending);
          at != kNone && rest.substr(at) == ending && fits(rest.substr(0, at)))
        found.push_back(entry.path().string());
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace

bool Row::missing(std::size_t column) const {
  const std::string_view value = field(column);
  if (value.empty()) return true;
  if (value[0] >= '0' && value[0] <= '9') return false;
  const auto words = {"NA", "N/A", "n/a", "NULL", "null", "NaN", "nan", "\\N", "#N/A"};
  return std::count(words.begin(), words.end(), value) > 0 ||
         (value[0] == '#' && value.back() == '!');
}

std::string_view Row::id(std::size_t column) {
  if (cells_ != nullptr) cells_->check_exact(column);
  if (parse_digits(field(column))) return field(column);
  if (missing(column)) reject("{} is missing", heading(column));
  return exact_id(name(column), heading(column), id_);
}

Table::Table(TextSource source, const std::vector<ColumnNames>& required, DecimalMark decimal,
             const char* hint)
    : source_(std::move(source)), decimal_(decimal) {
  const ArrowStream* batches = source_.batches();
  batches != nullptr ? take_headings(*batches, required, hint) : find_header(required, hint);
  while (!header_.empty() && header_.back().empty()) header_.pop_back();
  if (header_.empty()) refuse_at(file(), header_line_, "the table has no column with a name");
  if (header_.size() > kMaxCovariates)
    refuse_at(file(), header_line_, "past the limit of {} columns", with_commas(kMaxCovariates));
  if (batches == nullptr && has_row_names()) header_.insert(header_.begin(), "");
  try {
    std::string buffer;
    for (std::string& heading : header_)
      if (!heading.empty()) heading = std::string(clean_name(heading, "column name", buffer));
  } catch (const RowError& error) {
    refuse_at(file(), header_line_, "{}", error.cause);
  }
  keys_ = heading_keys(header_);
  for (const ColumnNames& names : required) {
    const auto column = find(names);
    if (!column) refuse_at(file(), header_line_, "the header has no column {}", quote(names[0]));
    required_.push_back(*column);
  }
  if (!required_.empty()) label_ = required_[0];
  source_.honour_quotes(delimiter_);
}

void Table::find_header(const std::vector<ColumnNames>& required, const char* hint) {
  const std::string_view head = source_.peek();
  if (trim(head).empty()) refuse_at(file(), 1, "the file is empty");
  if (required.empty()) return find_any_header();
  std::string_view rest = head;
  std::size_t most_found = 0;
  std::string absent = required[0][0];
  std::vector<ColumnNames> wanted(required.size());
  std::transform(required.begin(), required.end(), wanted.begin(), heading_keys);
  for (std::size_t line = 1; line <= kHeaderSearchLines; ++line) {
    const std::string_view text = take_line(rest);
    if (text.empty()) break;
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      if (delimiter != ',' && text.find(delimiter) == kNone) continue;
      header_ = split_line(text, delimiter);
      if (header_.empty()) continue;
      std::vector<const ColumnNames*> missing;
      const std::vector<std::string> keys = heading_keys(header_);
      for (std::size_t k = 0; k < required.size(); ++k)
        if (std::find_first_of(keys.begin(), keys.end(), wanted[k].begin(), wanted[k].end()) ==
            keys.end())
          missing.push_back(&required[k]);
      if (required.size() - missing.size() <= most_found) continue;
      // A title may well hold the column names as words, but the line after it then has a
      // delimiter.
      std::string_view ahead = rest;
      if (delimiter == ' ' && take_line(ahead).find_first_of(";\t,") != std::string_view::npos)
        continue;
      most_found = required.size() - missing.size();
      header_line_ = line;
      delimiter_ = delimiter;
      if (missing.empty()) return source_.skip(head.size() - rest.size());
      absent = missing[0]->front();
    }
  }
  refuse_at(file(), header_line_, "the header has no column {}; it needs {}{}", quote(absent),
            usual_names(required), hint);
}

/// R's row names make the next line wider by one. A table of one column has its header first.
void Table::find_any_header() {
  const std::string_view head = source_.peek();
  const auto is_name = [](const std::string& field) { return !field.empty(); };
  for (const std::string_view delimiters : {";\t|,", " ", ""}) {
    std::string_view rest = head;
    for (header_line_ = 1; header_line_ <= kHeaderSearchLines && !rest.empty(); ++header_line_) {
      const std::string_view line = take_line(rest);
      std::string_view ahead = rest;
      std::string_view next = take_line(ahead);
      while (!next.empty() && trim(next).empty()) next = take_line(ahead);
      for (const char delimiter : delimiters.empty() ? ";" : delimiters) {
        header_ = split_line(line, delimiter_ = delimiter);
        const auto names = std::count_if(header_.begin(), header_.end(), is_name);
        if (delimiters.empty()
                ? names > 0
                : names > 1 && split_line(next, delimiter).size() - header_.size() < 2)
          return source_.skip(head.size() - rest.size());
      }
    }
  }
  refuse_at(file(), 1, "the file has no header");
}

void Table::take_headings(const ArrowStream& batches, const std::vector<ColumnNames>& required,
                          const char* hint) {
  header_line_ = 0;
  header_ = batches.headings();
  // An index that pandas has stored is a column of row names.
  for (std::string& heading : header_)
    if (heading.rfind("__index_level_", 0) == 0) heading.insert(0, "Unnamed: 0");
  keys_ = heading_keys(header_);
  for (const ColumnNames& names : required)
    if (!find(names))
      refuse("{}: the table has no column {}, only {}; it needs {}{}", file(), quote(names[0]),
             quote_some(batches.headings()), usual_names(required), hint);
}

/// R's write.table() gives its row names no heading. They are quoted, or count up from 1.
bool Table::has_row_names() {
  std::string_view rest = source_.peek();
  for (const char* number : {"1", "2"}) {
    const std::string_view line = take_line(rest);
    const std::vector<std::string> fields = split_line(line, delimiter_);
    if (fields.size() != header_.size() + 1 || fields.back().empty()) return false;
    if (line[0] != '"' && fields[0] != number) return false;
  }
  return true;
}

std::optional<std::size_t> Table::find(const ColumnNames& names) const {
  for (const std::string& name : names) {
    if (std::count(header_.begin(), header_.end(), name) == 1)
      return std::find(header_.begin(), header_.end(), name) - header_.begin();
    const std::string key = heading_keys({name})[0];
    const auto found = std::find(keys_.begin(), keys_.end(), key);
    if (found == keys_.end()) continue;
    if (std::count(found, keys_.end(), key) > 1)
      refuse_at(file(), header_line_, "the header has the column {} twice", quote(name));
    return found - keys_.begin();
  }
  return std::nullopt;
}

bool Table::starts_with_numbers(std::size_t column) try {
  if (const ArrowStream* batches = source_.batches()) return batches->has_numbers(column);
  const std::string_view head = source_.peek();
  FieldSplitter splitter(head.substr(0, head.rfind('\n') + 1), delimiter_, 1);
  NumberReader numbers(decimal_, delimiter_);
  for (std::size_t row = 0; row < kHeaderSearchLines && splitter.next(); ++row)
    if (column < splitter.fields().size()) numbers.read(splitter.fields()[column], "", 1);
  return true;
} catch (const RowError&) {
  return false;
}

void Table::allow_stray_quotes() {
  stray_quotes_ = delimiter_ == '\t';
  if (stray_quotes_) source_.honour_quotes(0);
}

bool Table::repeats_header(const std::vector<std::string_view>& fields) const {
  const auto repeats = [&](std::size_t column) {
    const std::string_view field = fields[column];
    return field.substr(field.rfind("\xef\xbb\xbf", 0) == 0 ? 3 : 0) == header_[column];
  };
  if (fields.size() < header_.size()) return false;
  return required_.empty() ? repeats(header_.size() - 1)
                           : std::all_of(required_.rbegin(), required_.rend(), repeats);
}

bool Table::is_decoration(const std::vector<std::string_view>& fields) {
  const auto dashes = [](std::string_view field) {
    return field.size() > 1 && field.find_first_not_of("-+") == kNone;
  };
  if (std::all_of(fields.begin(), fields.end(), dashes)) return true;
  if (fields.size() > 1) return false;
  const std::string line = fold_name(fields[0]);
  const std::size_t digits = line.find_first_not_of("0123456789");
  const auto words = {"row", "rows", "rowaffected", "rowsaffected", "rowselected", "rowsselected"};
  return digits > 0 && digits != kNone &&
         std::count(words.begin(), words.end(), line.substr(digits)) > 0;
}

void Table::check_width(const std::vector<std::string_view>& fields) const {
  if (fields.size() < header_.size())
    reject("the line is truncated: it has {} of the header's {} fields", fields.size(),
           header_.size());
  for (std::size_t k = header_.size(); k < fields.size(); ++k)
    if (!fields[k].empty())
      reject("the line has {} fields, but the header has {}; quote a field that holds a delimiter",
             fields.size(), header_.size());
}

std::optional<std::string> find_table(const std::string& folder, const std::string& table) {
  std::error_code error;
  const auto is_whole = [](std::string_view rest) { return rest.empty(); };
  std::vector<std::string> found = files_of(folder, table, false, error, is_whole);
  if (found.empty()) found = files_of(folder, table, true, error, is_whole);
  if (error) refuse("{}: cannot open: {}", folder, error.message());
  if (found.size() > 1)
    refuse("both {} and {} could be the {} table; keep one", found[0], found[1], table);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

void doubt_parts(const std::string& folder, const std::string& table,
                 const std::function<void(const std::string&)>& warn) {
  std::error_code ignored;
  const auto is_part = [](std::string_view rest) {
    return parse_digits(rest.substr(rest.rfind("part", 0) == 0 ? 4 : 0)).has_value();
  };
  std::vector<std::string> parts = files_of(folder, table, false, ignored, is_part);
  if (parts.empty()) parts = files_of(folder, table, true, ignored, is_part);
  if (!parts.empty())
    warn(
        text("{}: this file is not read; if it is a part of the {} table, append it to the first, "
             "and otherwise move it",
             parts[0], table));
}

}  // namespace kccd::detail
