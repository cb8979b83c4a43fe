#include "io/formats/bsccs_header.hpp"

#include <algorithm>
#include <numeric>

#include "data/limits.hpp"
#include "io/values/encoding.hpp"
#include "io/values/spelling.hpp"

namespace kccd::detail {
namespace {

enum Role : std::size_t {
  kOutcomeRole,
  kSubjectRole,
  kEventsRole,
  kLengthRole,
  kCovariatesRole,
  kNoRole
};
using Headings = std::vector<std::string_view>;

bool among(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Role role_of(std::string_view heading) {
  const std::string name = fold_name(heading);
  if (name == "conditionconceptid") return kOutcomeRole;
  if (name == "pid") return kSubjectRole;
  if (among(name, {"events", "y"})) return kEventsRole;
  if (among(name, {"days", "time", "length"})) return kLengthRole;
  return among(name, {"drugs", "covariates"}) ? kCovariatesRole : kNoRole;
}

/// As in "DRUG2", "...", or what R and pandas call a column without a heading.
bool continues_covariates(std::string_view heading) {
  std::string name = fold_name(heading);
  name.erase(name.find_last_not_of("0123456789") + 1);
  return among(name, {"", "v", "x", "unnamed", "column", "list", "ids", "etc"}) ||
         name.find("drug") != kNone || name.find("covariate") != kNone ||
         name.find("exposure") != kNone;
}

Headings split_headings(std::string_view line, std::string_view delimiters, bool keep_empty) {
  Headings headings;
  while (!line.empty() && headings.size() < kMaxCovariates) {
    std::string_view heading = line.substr(0, line.find_first_of(delimiters));
    line.remove_prefix(std::min(line.size(), heading.size() + 1));
    heading = trim(heading);
    if (heading.size() > 1 && heading.front() == '"' && heading.back() == '"')
      heading = heading.substr(1, heading.size() - 2);
    if (keep_empty || !fold_name(heading).empty()) headings.push_back(heading);
  }
  return headings;
}

/// Follows the headings if they name each of the format's columns once.
bool order_by_name(const Headings& cells, BsccsHeader& header) {
  std::vector<Role> roles(cells.size());
  std::transform(cells.begin(), cells.end(), roles.begin(), role_of);
  const auto count = [&](Role role) { return std::count(roles.begin(), roles.end(), role); };
  if (count(kOutcomeRole) > 1 || count(kSubjectRole) != 1 || count(kEventsRole) != 1 ||
      count(kLengthRole) != 1 || count(kCovariatesRole) != 1)
    return false;
  header.has_outcome = count(kOutcomeRole) == 1;
  header.names_covariates = true;
  std::stable_sort(header.order.begin(), header.order.end(),
                   [&](std::size_t a, std::size_t b) { return roles[a] < roles[b]; });
  return true;
}

void order_by_place(const Headings& words, BsccsHeader& header) {
  constexpr std::size_t kWordsChecked = 8;
  header.has_outcome = role_of(words[0]) == kOutcomeRole;
  for (std::size_t k = 0; k < std::min(words.size(), kWordsChecked); ++k) {
    const Role role = role_of(words[k]);
    const bool in_place = role == k + (header.has_outcome ? 0 : 1);
    header.names_covariates |= role == kCovariatesRole && in_place;
    header.contradicts |= role > kSubjectRole && role != kNoRole && !in_place;
  }
}

std::optional<BsccsHeader> parse_header(std::string_view line) {
  const Headings words = split_headings(line, " \t,;", false);
  if (std::none_of(words.begin(), words.end(),
                   [](auto word) { return role_of(word) <= kSubjectRole; }))
    return std::nullopt;
  BsccsHeader header;
  const std::string_view named = line.substr(0, line.find_last_not_of(" \t,;\r") + 1);
  if (const std::size_t first = line.find_first_of("\t,;"); first != kNone) {
    header.delimiter = line[first];
    header.in_cells = trim(named).find(std::string(2, header.delimiter)) == kNone;
  }
  const Headings columns =
      header.in_cells ? split_headings(named, {&header.delimiter, 1}, true) : words;
  header.width = columns.size();
  header.order.resize(header.width);
  std::iota(header.order.begin(), header.order.end(), 0);
  // An indented header has no cells to go by.
  const bool by_name = header.in_cells && !columns[0].empty() && order_by_name(columns, header);
  if (!by_name) order_by_place(words, header);
  for (std::size_t k = header.has_outcome ? 5 : 4; k < header.width && !columns[0].empty(); ++k)
    if (const std::string_view heading = columns[header.order[k]];
        holds_remarks(heading) || !continues_covariates(heading))
      header.extras.push_back({std::string(heading), header.order[k]});

  // Only a plain header says surely that the file is no wide table with a column 'drugs'.
  const bool starts_right = role_of(words[0]) <= kSubjectRole;
  if (by_name && !header.is_plain() && !std::is_sorted(header.order.begin(), header.order.end()))
    header.contradicts = true;
  return starts_right || (by_name && header.is_plain()) ? std::optional(header) : std::nullopt;
}

}  // namespace

bool BsccsHeader::is_plain() const {
  return names_covariates && width == (has_outcome ? 5 : 4) + extras.size() &&
         std::all_of(extras.begin(), extras.end(),
                     [](const Extra& extra) { return holds_remarks(extra.heading); });
}

std::optional<BsccsHeader> find_bsccs_header(std::string_view head) {
  std::size_t end = 0;
  for (std::size_t count = 0; count < kHeaderSearchLines && end < head.size(); ++count) {
    const std::string_view line = head.substr(end, head.find('\n', end) - end);
    end += line.size() + 1;
    if (auto header = parse_header(line)) {
      header->end = end;
      return header;
    }
  }
  return std::nullopt;
}

}  // namespace kccd::detail
