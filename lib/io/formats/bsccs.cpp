#include <algorithm>

#include "io/formats/bsccs_lines.hpp"
#include "io/formats/formats.hpp"
#include "io/text/pipeline.hpp"

namespace kccd::detail {
namespace {

/// Leaves out remarks and what the options name. Any other extra column is read as covariates.
void choose_columns(BsccsDialect& dialect, std::size_t line, const Reading& reading) {
  std::vector<std::string> unmet = reading.options.ignored_columns;
  std::vector<std::string> doubtful;
  for (const BsccsHeader::Extra& extra : dialect.extras) {
    const auto named = std::find_if(unmet.begin(), unmet.end(), [&](const std::string& name) {
      return fold_name(name) == fold_name(extra.heading);
    });
    if (named == unmet.end() && !holds_remarks(extra.heading)) {
      doubtful.push_back(extra.heading);
      continue;
    }
    if (!dialect.in_cells)
      refuse_at(dialect.file, line,
                "the extra column {} cannot be told from the covariates; delete it, or put one tab "
                "between columns",
                quote(extra.heading));
    dialect.order.erase(std::find(dialect.order.begin(), dialect.order.end(), extra.place));
    if (named != unmet.end()) {
      unmet.erase(named);
    } else {
      dialect.remarks.push_back(extra.place);
      reading.assembler.warn(
          text("{}:{}: the column {} is left out, which --ignore-columns confirms", dialect.file,
               line, quote(extra.heading)));
    }
  }
  if (!unmet.empty())
    refuse_at(dialect.file, line, "--ignore-columns: there is no column {} after the covariates",
              quote(unmet[0]));
  if (!doubtful.empty())
    reading.assembler.warn(text(
        "{}:{}: each word under the extra column {} is read as a covariate's name; "
        "--ignore-columns leaves a column out, and a wide table needs a name that ends in .csv",
        dialect.file, line, quote_some(doubtful)));
}

}  // namespace

void check_outcomes(const std::set<std::string>& outcomes, const ReadOptions& options,
                    const std::string& file, Collector& assembler) {
  const std::string names = quote_some(outcomes);
  const std::size_t count = outcomes.size();
  for (const auto& alike : lookalikes({outcomes.begin(), outcomes.end()}))
    if (options.joint_outcomes || std::count(alike.begin(), alike.end(), options.outcome) > 0)
      assembler.warn(
          text("{}: the outcomes {} differ only in spelling, but are kept apart; spell one outcome "
               "one way",
               file, quote_some(alike)));
  if (!options.outcome.empty() && outcomes.count(options.outcome) == 0)
    refuse("{}: there is no outcome {}; the file has {}", file, quote(options.outcome), names);
  if (count > 1 && options.outcome.empty() && !options.joint_outcomes)
    refuse(
        "{}: the file has {} outcomes ({}); choose one with --outcome, or fit them together with "
        "--joint-outcomes",
        file, count, names);
}

bool is_bsccs(std::string_view head, bool named_as_table, bool ignores_columns) {
  const auto header = find_bsccs_header(head);
  if (!header) return false;
  if (!named_as_table)
    return !ignores_columns || (header->names_covariates && !header->contradicts);
  if (ignores_columns) return header->is_plain() && !header->extras.empty();
  return header->has_outcome || header->is_plain();
}

void read_bsccs(TextSource source, const Reading& reading) {
  const std::string file = source.name();
  const auto header = find_bsccs_header(source.peek());
  if (trim(source.peek()).empty()) refuse_at(file, 1, "the file is empty");
  if (!header) refuse_at(file, 1, "the header must start with PID or CONDITION_CONCEPT_ID");
  const ReadOptions& options = reading.options;
  if (!header->has_outcome && (options.joint_outcomes || !options.outcome.empty()))
    refuse("{}: --outcome and --joint-outcomes need a header that starts with CONDITION_CONCEPT_ID",
           file);

  source.skip(header->end);
  const std::size_t header_line = source.line() - 1;
  if (header->contradicts)
    refuse_at(file, header_line,
              "the columns must come in the order subject, events, days, covariates");
  BsccsDialect dialect{*header, file, {}, &options};
  choose_columns(dialect, header_line, reading);
  if (dialect.is_rearranged()) source.honour_quotes(dialect.delimiter);
  dialect.ranks = reading.divide(source);

  std::map<std::string, std::size_t> remarks;
  NumberReader numbers(options.decimal, header->delimiter);
  Places totals;
  Places split_lengths;
  std::set<std::string> outcomes;
  std::string lone;
  parse_blocks<BsccsPart>(
      source, reading.threads, reading.reporter, BsccsParser(dialect), [&](BsccsPart& part) {
        numbers.merge(part.numbers);
        outcomes.merge(part.outcomes);
        remarks.merge(part.remarks);
        totals.merge(part.totals);
        split_lengths.merge(part.split_lengths);
        lone = reading.assembler.knows(part.lone_last_covariate) ? "" : part.lone_last_covariate;
        reading.assembler.add(std::move(part.rows));
      });
  // The first share has at least the first line.
  if (source.line() == header_line + 1 &&
      (!reading.is_shared() || reading.assembler.ranks().rank() == 0))
    refuse_at(file, header_line, "the file has a header but no eras");
  if (reading.is_shared()) {
    reading.share->numbers = numbers;
    reading.share->outcomes = outcomes;
    reading.share->cites_a_line |= !remarks.empty();
  } else {
    numbers.check(file);
    if (header->has_outcome) check_outcomes(outcomes, options, file, reading.assembler);
  }
  for (const auto& [remark, line] : remarks)
    if (reading.assembler.knows(remark))
      refuse_at(file, line,
                "the covariate {} stands among the remarks; put an era's covariates in one cell, "
                "or leave the column out with --ignore-columns",
                quote(remark));
  if (totals.count() > 0) reading.cite(totals.cite(file, kTotalsLeftOut));
  if (split_lengths.count() > 0)
    reading.cite(doubted(
        split_lengths.cite(file,
                           "the three digits after the length are read as a covariate; if they "
                           "belong to the length, write it without a space between the thousands"),
        options.as_written));
  if (source.ends_without_newline() && !lone.empty())
    reading.cite(
        text("{}:{}: the file may be truncated: it ends without a newline, in a line "
             "that alone has the covariate {}",
             file, source.line() - 1, quote(lone)));
}

}  // namespace kccd::detail
