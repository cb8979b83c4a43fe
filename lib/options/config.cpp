// Options from and to TOML.
#include "options/config.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <sstream>

#include "io/arrow/connectors.hpp"
#include "io/files/replacement.hpp"
#include "io/text/text_source.hpp"
#include "io/values/numbers.hpp"
#include "kccd/info.hpp"
#include "options/table.hpp"

namespace kccd {
namespace detail {
namespace {

/// It rises when a key goes, or changes its meaning or its default.
constexpr std::int64_t kConfigVersion = 2;
constexpr std::size_t kMostConfigBytes = 16000000;
constexpr std::size_t kMostKeyParts = 8;
/// The starts of the title that kccd writes, and of its other comments.
constexpr const char* kConfigMark = "# Written by kccd";
constexpr const char* kConfigNeeds = "# Given ";

std::vector<std::string*> paths_in(StudyOptions& options) {
  std::vector<std::string*> paths;
  for (const Option& option : options_of(options))
    if (const auto* field = std::get_if<PathField>(&option.field)) paths.push_back(field->path);
  // A number is a cohort's id, though the OMOP tables may be named elsewhere.
  if (options.eras.omop.empty() && !parse_digits(options.eras.nesting_cohort))
    paths.push_back(&options.eras.nesting_cohort);
  paths.erase(
      std::remove_if(paths.begin(), paths.end(),
                     [](const std::string* path) { return path->empty() || is_address(*path); }),
      paths.end());
  return paths;
}

/// Clears the options that tell where the data lie, and returns their names.
std::vector<std::string> take_paths(StudyOptions& options) {
  std::vector<std::string> names;
  if (!options.eras.nesting_cohort.empty() && !parse_digits(options.eras.nesting_cohort))
    options.eras.nesting_cohort.clear(), names.emplace_back("nesting-cohort");
  for (const Option& option : options_of(options))
    if (const auto* field = std::get_if<PathField>(&option.field);
        field != nullptr && !field->path->empty())
      field->path->clear(), names.emplace_back(option.info.name);
  return names;
}

template <class Value>
std::string streamed(Value value) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream << value;
  return stream.str();
}

std::string single_value(const toml::node& node, const std::string& key) {
  if (const auto* value = node.as_string()) return value->get();
  if (const auto* value = node.as_integer()) return std::to_string(value->get());
  if (const auto* value = node.as_floating_point()) return text("{}", value->get());
  if (const auto* value = node.as_boolean()) return value->get() ? "true" : "false";
  if (const auto* value = node.as_date()) return streamed(value->get());
  refuse("{} takes no {}", quote(key), streamed(node.type()));
}

/// A list is an array, or one text with commas as on the command line.
std::vector<std::string> list_of(const toml::node& node, const std::string& key) {
  std::vector<std::string> values;
  if (const toml::array* array = node.as_array()) {
    for (const toml::node& item : *array) values.push_back(single_value(item, key));
  } else {
    std::istringstream items(single_value(node, key));
    for (std::string item; std::getline(items, item, ',');) values.emplace_back(trim(item));
  }
  return values;
}

void take_entry(const std::string& key, const toml::node& node, StudyOptions& options) {
  const Option option = find_option(options, key);
  if (const toml::table* lists = node.as_table();
      lists != nullptr && option.info.kind == OptionInfo::named_lists) {
    for (const auto& [name, items] : *lists)
      (*std::get<NamedLists*>(option.field))[std::string(name.str())] = list_of(items, key);
  } else if (option.info.kind == OptionInfo::list || node.is_array()) {
    set_option(options, key, list_of(node, key));
  } else {
    set_option(options, key, {single_value(node, key)});
  }
}

/// Past the string or the comment that starts at `at`.
std::size_t skip_text(const std::string& toml, std::size_t at) {
  if (toml[at] == '#') return std::min(toml.find('\n', at), toml.size());
  const std::string triple(3, toml[at]);
  const std::string mark = toml.compare(at, 3, triple) == 0 ? triple : triple.substr(2);
  for (at += mark.size(); at < toml.size() && toml.compare(at, mark.size(), mark) != 0; ++at)
    if (toml[at] == '\\' && mark[0] == '"') ++at;
  // A long string may itself end in quotation marks.
  return mark.size() > 1 ? std::min(toml.find_first_not_of(mark[0], at), toml.size()) : at + 1;
}

/// toml++ limits the depth of values, but takes a frame of the stack for each part of a key.
void check_keys(const std::string& path, const std::string& toml) {
  std::size_t parts = 1;
  for (std::size_t at = 0; at < toml.size();) {
    const char c = toml[at];
    if (c == '=' || c == ',' || c == '\n') parts = 1;
    if (c == '.' && ++parts > kMostKeyParts)
      refuse_at(path, 1 + std::count(toml.data(), toml.data() + at, '\n'),
                "a key may have at most {} parts between dots", kMostKeyParts);
    at = c == '#' || c == '"' || c == '\'' ? skip_text(toml, at) : at + 1;
  }
}

toml::table parse_config(const std::string& path) try {
  // It may be the study.toml of a folder in which a run was killed.
  recover_outputs(std::filesystem::path(path).parent_path());
  TextSource source(path);
  std::string whole;
  for (TextBlock block; source.next(block);) {
    whole += block.text();
    if (whole.size() > kMostConfigBytes)
      refuse("{}: a file of options may have at most {} MB", path, kMostConfigBytes / 1000000);
  }
  check_keys(path, whole);
  return toml::parse(whole);
} catch (const toml::parse_error& error) {
  refuse_at(path, error.source().begin.line, "this is not TOML: {}", error.description());
}

/// What a file of this version means where it is silent.
StudyOptions defaults_of(std::int64_t version) {
  StudyOptions options;
  EraOptions& eras = options.eras;
  if (version == 1) eras.ignore_lifespan = eras.overlap_doses = eras.as_written = true;
  return options;
}

std::string toml_text(const std::string& value) {
  return streamed(toml::toml_formatter(toml::value<std::string>(value),
                                       toml::format_flags::allow_unicode_strings));
}

std::string toml_array(const std::vector<std::string>& values) {
  std::vector<std::string> items(values.size());
  std::transform(values.begin(), values.end(), items.begin(), toml_text);
  return '[' + join(items, ", ") + ']';
}

std::string toml_value(const Option& option, const std::vector<std::string>& values) {
  if (option.info.kind == OptionInfo::list) return toml_array(values);
  if (auto* const* lists = std::get_if<NamedLists*>(&option.field)) {
    std::vector<std::string> entries;
    for (const auto& [name, items] : **lists)
      entries.push_back(toml_text(name) + " = " + toml_array(items));
    return "{ " + join(entries, ", ") + " }";
  }
  // A number stands bare only if it is read back as the same text, which 007 would not be.
  const std::optional<double> number = parse_plain_number(values[0]);
  const bool bare = number && std::abs(*number) < 1e15 && text("{}", *number + 0.0) == values[0];
  return bare || option.info.kind == OptionInfo::flag ? values[0] : toml_text(values[0]);
}

}  // namespace

bool has_only_own_comments(const std::string& toml) {
  const auto opens = [&](std::size_t at, std::string_view mark) {
    return toml.compare(at, mark.size(), mark) == 0;
  };
  for (std::size_t at = 0; (at = toml.find_first_of("#\"'", at)) != kNone; at = skip_text(toml, at))
    if (toml[at] == '#' && !opens(at, kConfigMark) && !opens(at, kConfigNeeds)) return false;
  return opens(0, kConfigMark);
}

std::string study_toml(StudyOptions options, const std::vector<std::string>& in_memory) {
  options.out.clear();
  const std::vector<std::string> left_out =
      options.min_count > 1 ? take_paths(options) : std::vector<std::string>();
  if (is_address(options.eras.omop)) options.eras.omop = without_password(options.eras.omop);
  std::error_code ignored;
  for (std::string* path : paths_in(options))
    *path = std::filesystem::absolute(*path, ignored).string();
  std::string toml = text("{} {}. To repeat the study: kccd study --config study.toml --out DIR\n",
                          kConfigMark, version());
  if (!in_memory.empty())
    toml += text("{}in memory, and needed again: {}\n", kConfigNeeds, quote_some(in_memory));
  if (!left_out.empty())
    toml += text("{}as paths, which --min-count leaves out, and needed again: {}\n", kConfigNeeds,
                 join(left_out, ", "));
  toml += text("format_version = {}\n", kConfigVersion);
  for (const Option& option : options_of(options))
    if (const std::vector<std::string> values = spell_field(option.field); !values.empty())
      toml += text("{} = {}\n", option.info.name, toml_value(option, values));
  return toml;
}

}  // namespace detail

StudyOptions read_study_options(const std::string& path) {
  using namespace detail;
  const toml::table table = parse_config(path);
  const toml::node* stated = table.get("format_version");
  const std::int64_t version =
      stated != nullptr ? stated->value<std::int64_t>().value_or(0) : kConfigVersion;
  if (stated != nullptr && (version < 1 || version > kConfigVersion))
    refuse_at(path, stated->source().begin.line,
              "this kccd reads format_version 1 to {}; the file needs a later one", kConfigVersion);
  StudyOptions options = defaults_of(version);
  std::set<std::string> met;
  for (const auto& [written, node] : table) {
    std::string key(written.str());
    if (key == "format_version") continue;
    std::replace(key.begin(), key.end(), '_', '-');
    try {
      if (!met.insert(key).second) refuse("{} is given twice", quote(key));
      take_entry(key, node, options);
    } catch (const InputError& error) {
      refuse_at(path, node.source().begin.line, "{}", error.what());
    }
  }
  for (std::string* named : paths_in(options))
    *named = (std::filesystem::path(path).parent_path() / *named).string();
  return options;
}

}  // namespace kccd
