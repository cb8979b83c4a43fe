#include "io/formats/input_warnings.hpp"

#include <algorithm>
#include <set>

#include "io/values/encoding.hpp"
#include "io/values/places.hpp"
#include "io/values/spelling.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

/// Fewer may show any pattern by chance.
constexpr std::size_t kFewestSubjects = 5;

void suspect_names(const std::string& file, const Store& table, std::vector<std::string>& found) {
  std::set<std::string_view> drugs;
  for (const std::string_view name : table.covariates)
    drugs.insert(name.substr(0, name.find_first_of("@|", 1)));

  if (const auto sets = lookalikes({drugs.begin(), drugs.end()}); !sets.empty())
    found.push_back(
        text("{}: {} differ only in spelling{}, but are fitted apart; spell one covariate one way",
             file, quote_some(sets[0]),
             sets.size() > 1 ? text(", as do {} more sets of names", sets.size() - 1) : ""));

  std::vector<std::string_view> lists;
  std::vector<std::string_view> blanks;
  for (const std::string_view drug : drugs) {
    const std::size_t mark = drug.find_first_of(",;");
    if (mark != kNone && drugs.count(drug.substr(0, mark)) > 0 &&
        drugs.count(drug.substr(drug.find_last_of(",;") + 1)) > 0)
      lists.push_back(drug);
    for (const char* blank : {"-", ".", "None", "NULL", "null", "N/A", "n/a", "#N/A", "\\N", "0.0"})
      if (drug == blank) blanks.push_back(drug);
  }
  if (!lists.empty())
    found.push_back(text("{}: {} is fitted as one covariate; only white space separates covariates",
                         file, quote_some(lists)));
  if (!blanks.empty())
    found.push_back(text("{}: {} is fitted as a covariate; write 0 for no covariate", file,
                         quote_some(blanks)));
}

/// A long table, with a drug's id in each row, also reads as a wide one.
void suspect_ids(const std::string& file, const Store& table, std::vector<std::string>& found) {
  constexpr double kSmallestId = 100;
  for (std::size_t j = 0; j < table.covariates.size(); ++j) {
    if (table.columns[j].largest < kSmallestId) continue;
    const std::string name = fold_name(table.covariates[j]);
    for (const char* ids :
         {"drugs", "covariates", "drugid", "covariateid", "drugconceptid", "conceptid"})
      if (name == ids)
        found.push_back(text(
            "{}: {} is fitted as a number; if it holds ids, {}", file, quote(table.covariates[j]),
            table.model == Model::sccs
                ? "the file must be BSCCS text, with the header PID EVENTS DAYS DRUGS"
                : "use OHDSI's two tables"));
  }
}

/// A row of sums under any label is a subject with one era, the longest, and half of all events.
void suspect_totals(const std::string& file, const EraTable& table,
                    std::vector<std::string>& found) {
  std::vector<double> any(1);
  for (const Chunk& chunk : table.chunks)
    for (std::size_t i = 0; i < chunk.subjects(); ++i)
      if (2 * table.events[chunk.first_subject + i] == static_cast<double>(table.event_count) &&
          chunk.eras_of(i) == 1 && chunk.length(chunk.era_start[i]) == table.longest_length)
        any[0] = 1;
  table.ranks->max(any);
  if (any[0] > 0)
    found.push_back(
        text("{}: one row has as many events ({}) as all others together, and is counted as a "
             "subject; delete it if it is a row of totals",
             file, table.event_count / 2));
}

/// Whether each era of a subject has a copy, so that their hashes cancel.
bool come_in_pairs(const Chunk& chunk, std::size_t i) {
  const auto hash = [](double value) { return mix(std::hash<double>()(value)); };
  std::vector<std::uint64_t> eras;
  for (std::size_t era = chunk.era_start[i]; era < chunk.era_start[i + 1]; ++era)
    eras.push_back(hash(chunk.length(era)));
  const auto add = [&](std::size_t era, std::uint32_t id, double value) {
    eras[era] += mix(id + hash(value));
  };
  chunk.for_each_entry(i, add);
  for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e) {
    eras.push_back(hash(-1.0 * chunk.event_eras.counts[e]));
    chunk.event_eras.for_each_entry(
        e, [&](std::uint32_t id, double value) { add(eras.size() - 1, id, value); });
  }
  std::uint64_t unpaired = 0;
  for (const std::uint64_t era : eras) unpaired ^= mix(era);
  return unpaired == 0;
}

/// A table that was pasted twice gives the same estimates, with limits that are too narrow.
void suspect_copies(const std::string& file, const EraTable& table,
                    std::vector<std::string>& found) {
  std::vector<double> unpaired(1);
  for (const Chunk& chunk : table.chunks)
    for (std::size_t i = 0; i < chunk.subjects() && unpaired[0] == 0; ++i)
      if (!come_in_pairs(chunk, i)) unpaired[0] = 1;
  table.ranks->max(unpaired);
  if (unpaired[0] == 0)
    found.push_back(
        text("{}: every era is there twice, and counts twice, which narrows the limits; delete the "
             "copies",
             file));
}

}  // namespace

void add_input_warnings(const std::string& file, bool as_written, Store& table) {
  std::vector<std::string> found;
  suspect_names(file, table, found);
  suspect_ids(file, table, found);
  for (const std::string& suspicion : found)
    table.warnings.push_back(doubted(suspicion, as_written));
}

void add_input_warnings(const std::string& file, bool as_written, EraTable& table) {
  add_input_warnings(file, as_written, static_cast<Store&>(table));
  if (table.subject_count < kFewestSubjects) return;
  std::vector<std::string> found;
  suspect_totals(file, table, found);
  suspect_copies(file, table, found);
  for (const std::string& suspicion : found)
    table.warnings.push_back(doubted(suspicion, as_written));
}

}  // namespace kccd::detail
