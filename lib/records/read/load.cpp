// From the tables to records that are in order for any outcome.
#include <algorithm>
#include <filesystem>
#include <numeric>
#include <utility>

#include "records/options.hpp"
#include "records/pools.hpp"
#include "records/read/lifespan.hpp"
#include "records/read/population.hpp"
#include "records/record_names.hpp"
#include "records/span.hpp"

namespace kccd::detail {
namespace {

/// A counting sort, which keeps the order within a key. Returns where each key starts.
std::vector<std::size_t> group_by(std::uint32_t Record::*key, std::size_t keys,
                                  std::vector<Record>& records) {
  std::vector<std::size_t> start(keys + 2);
  bool in_order = true;
  std::uint32_t last = 0;
  for (const Record& record : records) {
    ++start[record.*key + std::size_t{2}];
    in_order &= std::exchange(last, record.*key) <= record.*key;
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  if (in_order) {
    start.erase(start.begin());
    return start;
  }
  std::vector<Record> sorted = room_for_records(records.size());
  sorted.resize(records.size());
  for (const Record& record : records) sorted[start[record.*key + std::size_t{1}]++] = record;
  records = std::move(sorted);
  start.pop_back();
  return start;
}

void make_histories(Records& records, const Intake& intake) {
  constexpr std::size_t kPeopleAtOnce = 4096;
  const std::array<std::vector<Record>*, 3> tables = {&records.periods, &records.exposures,
                                                      &records.nesting};
  std::array<std::vector<std::size_t>, 3> starts;
  for (std::size_t t = 0; t < tables.size(); ++t)
    starts[t] = group_by(&Record::person, records.cases, *tables[t]);

  const auto make_history = [&](std::size_t i) {
    const auto sorted = [&](std::size_t t) {
      const Span span{tables[t]->data() + starts[t][i], tables[t]->data() + starts[t][i + 1]};
      const auto key = [](const Record& record) {
        return (std::int64_t{record.drug} << 32U) + record.start;
      };
      std::sort(span.first, span.last,
                [&](const Record& a, const Record& b) { return key(a) < key(b); });
      return span;
    };
    History& history = records.histories[i];
    history.periods = sorted(0).range();
    Span exposures = sorted(1);
    history.merged_exposures = exposures.merge(intake.options.gap.value_or(0) + 1);
    if (intake.options.first_exposure_only)
      history.later_courses = exposures.keep_first_of_each_drug();
    history.courses = exposures.range();
    Span nesting = sorted(2);
    nesting.merge(1);
    history.nesting = nesting.range();
  };
  records.histories.resize(records.cases);
  for_each("kccd::histories", (records.cases + kPeopleAtOnce - 1) / kPeopleAtOnce, intake.threads,
           [&](std::size_t part, int) {
             const std::size_t end = std::min(records.cases, (part + 1) * kPeopleAtOnce);
             for (std::size_t i = part * kPeopleAtOnce; i < end; ++i) make_history(i);
           });
}

/// Reads the tables a second time if the first shows ids in two letter cases.
Records read_records(Intake intake) {
  const EraOptions& options = intake.options;
  const auto read = [&] {
    intake.reporter.begin("read", 3);
    return options.omop.empty() ? read_three_tables(intake) : read_omop(intake);
  };
  const EraSummary before = intake.summary;
  try {
    return read();
  } catch (const IdAliases& aliases) {
    const std::string found = text(
        "{} id(s) are in another letter case in one table, such as {} for {}",
        with_commas(aliases.size()), quote(aliases.begin()->first), quote(aliases.begin()->second));
    for (const std::string& path :
         {options.periods, options.exposures, options.events, options.nesting_cohort})
      if (std::error_code ignored; std::filesystem::is_fifo(path, ignored))
        refuse("{}, and a pipe cannot be read again; give --loose-ids", found);
    intake.summary = before;
    intake.warn(found +
                "; the tables are read again to match them, which --loose-ids confirms and spares");
    intake.id_aliases = &aliases;
    return read();
  }
}

}  // namespace

Records load_records(const Intake& intake) {
  const EraOptions& options = intake.options;
  Records records = read_records(intake);
  bound_by_lifespan(records, intake);
  sort_drugs(records);
  pool_drugs(records, intake);
  if (!options.pools.empty()) sort_drugs(records);
  const auto require = [&](const char* option, const std::string& drug) {
    if (!records.drugs.find(pooled_name(options, drug)))
      refuse("{}: {}", option, not_taken(quote(drug), options));
  };
  for (const std::string& drug : options.drugs) require("--drugs", drug);
  for (const auto& entry : options.windows_for) require("--windows-for", entry.first);
  if (records.dated && records.births.empty() && needs_age(options))
    refuse("{}: with dates, age needs a column 'birth' (another name goes in --columns birth=NAME)",
           options.periods);
  make_histories(records, intake);
  const std::size_t observed =
      records.people.size() -
      std::count_if(records.histories.begin(), records.histories.end(),
                    [](const History& history) { return history.periods.size() == 0; });
  records.people_observed = std::max(records.people_observed, observed);
  records.people_unread = records.people_observed - observed;
  records.population = count_population(records, intake);
  records.other_periods = records.other_nesting = {};
  records.code_start =
      group_by(&Record::drug, std::max<std::size_t>(records.codes.size(), 1), records.events);
  return records;
}

}  // namespace kccd::detail
