// What can be decided about records only once all tables are read.
#include <algorithm>
#include <utility>

#include "records/options.hpp"
#include "records/read/observation.hpp"
#include "records/read/record_reader.hpp"
#include "records/record_names.hpp"
#include "records/windows.hpp"

namespace kccd::detail {

/// Whether a record runs backwards may depend on the order of day and month.
void RecordReader::resolve(std::vector<Record>& records, RejectedRecords& flaws) const {
  sift(records, [&](Record& record) {
    record.start = days_.resolve(record.start);
    record.end = days_.resolve(record.end);
    if (record.end > Record::kOpen) record.end += record.start - Record::kOpen - 1;
    if (record.end < record.start) flaws.add(Flaw::backwards, record.line);
    return record.end < record.start;
  });
}

/// An exposure without an end lasts a day: in OMOP, or if its drug never has one, as a vaccine.
/// Otherwise it may as well go on for ever, and so it is of no use where ends matter.
void RecordReader::close_exposures(RejectedRecords& flaws) {
  const auto open = [](const Record& exposure) { return exposure.end == Record::kOpen; };
  if (std::none_of(records_.exposures.begin(), records_.exposures.end(), open)) return;
  const EraOptions& options = intake_.options;
  const DrugWindows windows(options);
  std::vector<bool> ends_matter(records_.drugs.size(), options.clip_windows.value_or(false));
  for (std::size_t j = 0; j < ends_matter.size(); ++j)
    for (const Window& window : windows.of(records_.drugs[j]))
      if (window.uses_end()) ends_matter[j] = true;
  std::vector<bool> has_ends(records_.drugs.size());
  for (const Record& exposure : records_.exposures)
    if (!open(exposure)) has_ends[exposure.drug] = true;
  Places single_days;
  sift(records_.exposures, [&](Record& exposure) {
    if (!open(exposure)) return false;
    exposure.end = exposure.start;
    if (!ends_matter[exposure.drug]) return false;
    const bool flawed = !omop_ && has_ends[exposure.drug];
    flawed ? flaws.add(Flaw::no_end, exposure.line) : single_days.add(exposure.line);
    return flawed;
  });
  if (single_days.count() > 0)
    intake_.warn(single_days.cite(records_.exposures_file, "the exposure has no end") +
                 "; it lasts one day, unless --windows counts days from its start, as in 0..28");
}

/// Before periods are cut to the data's time, since one that is cut has not ended early.
void RecordReader::settle_ends() {
  if (std::optional<std::vector<PersonDay>>& ends = records_.early_ends) {
    for (Record& period : records_.periods)
      if (std::exchange(period.drug, 0) != 0) ends->emplace_back(period.person, period.end);
    std::sort(ends->begin(), ends->end());
  }
  for (const Record& death : deaths_)
    records_.deaths.emplace_back(death.person, days_.resolve(death.start));
  std::sort(records_.deaths.begin(), records_.deaths.end());
}

Records RecordReader::finish() {
  days_.settle(intake_.options, intake_.summary.warnings);
  records_.dated = days_.dated();
  records_.extent = days_.extent();
  if (intake_.id_aliases == nullptr && !intake_.options.as_written)
    if (IdAliases found = find_id_aliases(records_, {&strangers_, &nesting_strangers_});
        !found.empty())
      throw std::move(found);
  doubt_event_ids(records_, intake_);
  doubt_strangers(records_, strangers_, records_.exposures_file, intake_);
  doubt_strangers(records_, nesting_strangers_, nesting_file_, intake_);
  if (!omop_) doubt_drugs(records_.drugs, records_.exposures_file, intake_);

  RejectedRecords of_periods{records_.periods_file, records_.periods.size(), true};
  RejectedRecords of_exposures{records_.exposures_file, records_.exposures.size(), true};
  RejectedRecords of_nesting{nesting_file_, records_.nesting.size(), true};
  resolve(records_.periods, of_periods);
  resolve(records_.nesting, of_nesting);
  RejectedRecords of_others;
  resolve(records_.other_periods, of_others);
  resolve(records_.other_nesting, of_others);
  resolve(records_.exposures, of_exposures);
  for (Record& event : records_.events) event.end = event.start = days_.resolve(event.start);
  close_exposures(of_exposures);
  of_periods.report(intake_.summary);
  of_exposures.report(intake_.summary);
  of_nesting.report(intake_.summary);
  settle_ends();
  bound_observation(records_, intake_);

  const auto settle = [&](const Intake& intake) {
    if (!needs_age(intake.options)) {
      days_.merge(days_aside_, births_file_);
      days_.settle(intake.options, intake.summary.warnings);
    }
    for (Birth& birth : births_) birth.day = days_.resolve(birth.day);
    if (!births_file_.empty() && (records_.dated || !births_are_dates_))
      settle_births(births_, births_file_, records_, intake);
  };
  if (needs_age(intake_.options)) {
    settle(intake_);
  } else if (!intake_.quietly(settle)) {
    records_.births.clear();
  }
  return std::move(records_);
}

}  // namespace kccd::detail
