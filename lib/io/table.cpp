#include "io/table.hpp"

#include <algorithm>
#include <filesystem>

#include "data/limits.hpp"

namespace kccd::detail {
namespace {

bool same_name(std::string_view heading, const std::string& name) {
  if (heading == name) return true;
  const std::string folded = fold_name(heading);
  return !folded.empty() && folded == fold_name(name);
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

/// Removes the first complete line from `text`, and returns it.
std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n') + 1);
  text.remove_prefix(line.size());
  return line;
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
  if (parse_digits(field(column))) return field(column);
  if (missing(column)) reject("{} is missing", heading(column));
  return exact_id(name(column), heading(column), id_);
}

Table::Table(TextSource source, const std::vector<ColumnNames>& required, DecimalMark decimal,
             const char* hint)
    : source_(std::move(source)), decimal_(decimal) {
  find_header(required, hint);
  while (header_.back().empty()) header_.pop_back();
  if (header_.size() > kMaxCovariates)
    refuse_at(file(), header_line_, "past the limit of {} columns", with_commas(kMaxCovariates));
  if (has_row_names()) header_.insert(header_.begin(), "");
  try {
    std::string buffer;
    for (std::string& heading : header_)
      if (!heading.empty()) heading = std::string(clean_name(heading, "column name", buffer));
  } catch (const RowError& error) {
    refuse_at(file(), header_line_, "{}", error.cause);
  }
  for (const ColumnNames& names : required) required_.push_back(find(names).value_or(0));
  source_.honour_quotes(delimiter_);
}

void Table::find_header(const std::vector<ColumnNames>& required, const char* hint) {
  const std::string_view head = source_.peek();
  if (trim(head).empty()) refuse_at(file(), 1, "the file is empty");
  std::string_view rest = head;
  std::size_t most_found = 0;
  std::string absent = required[0][0];
  for (std::size_t line = 1; line <= kHeaderSearchLines; ++line) {
    const std::string_view text = take_line(rest);
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      header_ = split_line(text, delimiter);
      std::vector<const ColumnNames*> missing;
      for (const ColumnNames& names : required)
        if (std::find_first_of(header_.begin(), header_.end(), names.begin(), names.end(),
                               same_name) == header_.end())
          missing.push_back(&names);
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
  std::string all;
  for (const ColumnNames& names : required) all += (all.empty() ? "" : ", ") + names[0];
  refuse_at(file(), header_line_, "the header has no column {}; it needs {}{}", quote(absent), all,
            hint);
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
    const auto matches = [&](const std::string& heading) { return same_name(heading, name); };
    const auto found = std::find_if(header_.begin(), header_.end(), matches);
    if (found == header_.end()) continue;
    if (std::any_of(found + 1, header_.end(), matches))
      refuse_at(file(), header_line_, "the header has the column {} twice", quote(name));
    return found - header_.begin();
  }
  return std::nullopt;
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
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    for (const char* ending : {"csv", "csvgz", "tsv", "tsvgz", "txt", "txtgz"})
      if (name[0] != '.' && name[0] != '~' && name.back() != '~' && name.back() != '#' &&
          fold_name(name) == fold_name(table) + ending)
        found.push_back(entry.path().string());
  }
  if (error) refuse("{}: cannot open: {}", folder, error.message());
  std::sort(found.begin(), found.end());
  if (found.size() > 1)
    refuse("both {} and {} could be the {} table; keep one", found[0], found[1], table);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

}  // namespace kccd::detail
