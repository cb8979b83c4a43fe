#include <algorithm>

#include "data/limits.hpp"
#include "io/bsccs_lines.hpp"
#include "io/formats.hpp"
#include "io/pipeline.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kOutcomesNamed = 8;

struct Header {
  /// The bytes up to the end of the header's line.
  std::size_t end = 0;
  std::string_view line;
  bool has_outcome = false;
  /// Folded, from the subject's on.
  std::vector<std::string> names;
};

std::optional<Header> find_header(std::string_view head) {
  Header header;
  for (std::size_t line = 0; line < kHeaderSearchLines && header.end < head.size(); ++line) {
    header.line = head.substr(header.end, head.find('\n', header.end) - header.end);
    header.end += header.line.size() + 1;
    header.names.clear();
    for (std::string_view rest = header.line; !rest.empty() && header.names.size() < 8;) {
      const std::string_view word = rest.substr(0, rest.find_first_of(" \t,;"));
      if (std::string name = fold_name(word); !name.empty())
        header.names.push_back(std::move(name));
      rest.remove_prefix(std::min(rest.size(), word.size() + 1));
    }
    if (header.names.empty()) continue;
    header.has_outcome = header.names[0] == "conditionconceptid";
    if (!header.has_outcome && header.names[0] != "pid") continue;
    if (header.has_outcome) header.names.erase(header.names.begin());
    return header;
  }
  return std::nullopt;
}

bool among(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

/// Fields are known by their places, so a header that gives them other places must not pass.
void check_order(const Header& header, const std::string& file, std::size_t line) {
  for (std::size_t k = 0; k < header.names.size(); ++k) {
    const std::string& name = header.names[k];
    if ((among(name, {"events", "y"}) && k != 1) ||
        (among(name, {"days", "time", "length"}) && k != 2) ||
        (among(name, {"drugs", "covariates"}) && k != 3))
      refuse_at(file, line, "the columns must come in the order subject, events, days, covariates");
  }
}

void check_outcomes(const std::set<std::string>& outcomes, const ReadOptions& options,
                    const std::string& file) {
  std::string names;
  std::size_t count = 0;
  for (const std::string& outcome : outcomes)
    if (++count <= kOutcomesNamed) names += (count > 1 ? ", " : "") + quote(outcome);
  if (count > kOutcomesNamed) names += ", ...";
  if (!options.outcome.empty() && outcomes.count(options.outcome) == 0)
    refuse("{}: there is no outcome {}; the file has {}", file, quote(options.outcome), names);
  if (count > 1 && options.outcome.empty() && !options.joint_outcomes)
    refuse(
        "{}: the file has {} outcomes ({}); choose one with --outcome, or fit them together with "
        "--joint-outcomes",
        file, count, names);
}

}  // namespace

bool is_bsccs(std::string_view head, bool named_as_table) {
  const auto header = find_header(head);
  if (!header) return false;
  return !named_as_table || header->has_outcome ||
         (header->names.size() == 4 && among(header->names[3], {"drugs", "covariates"}));
}

void read_bsccs(TextSource source, const Reading& reading) {
  const std::string file = source.name();
  const auto header = find_header(source.peek());
  if (trim(source.peek()).empty()) refuse_at(file, 1, "the file is empty");
  if (!header) refuse_at(file, 1, "the header must start with PID or CONDITION_CONCEPT_ID");
  const ReadOptions& options = reading.options;
  if (!header->has_outcome && (options.joint_outcomes || !options.outcome.empty()))
    refuse("{}: --outcome and --joint-outcomes need a header that starts with CONDITION_CONCEPT_ID",
           file);

  const std::size_t first = header->line.find_first_of("\t,;");
  const char delimiter = first == std::string_view::npos ? '\t' : header->line[first];
  const bool in_cells =
      first != std::string_view::npos &&
      trim(header->line).find(std::string(2, delimiter)) == std::string_view::npos;
  const BsccsDialect dialect{file,     header->has_outcome,       delimiter, in_cells,
                             &options, &reading.assembler.ranks()};
  source.skip(header->end);
  const std::size_t header_line = source.line() - 1;
  check_order(*header, file, header_line);

  NumberReader numbers(options.decimal, delimiter);
  std::set<std::string> outcomes;
  std::string lone;
  parse_blocks<BsccsPart>(
      source, reading.threads, reading.reporter,
      [&](TextBlock& block, BsccsPart& part) { parse_bsccs_lines(dialect, block, part); },
      [&](BsccsPart& part) {
        numbers.merge(part.numbers);
        outcomes.merge(part.outcomes);
        lone = reading.assembler.knows(part.lone_last_covariate) ? "" : part.lone_last_covariate;
        reading.assembler.add(std::move(part.rows));
      });
  numbers.check(file);
  if (source.line() == header_line + 1)
    refuse_at(file, header_line, "the file has a header but no eras");
  if (header->has_outcome) check_outcomes(outcomes, options, file);
  if (source.ends_without_newline() && !lone.empty())
    reading.assembler.warn(
        text("{}:{}: the file may be truncated: it ends without a newline, in a line "
             "that alone has the covariate {}",
             file, source.line() - 1, quote(lone)));
}

}  // namespace kccd::detail
