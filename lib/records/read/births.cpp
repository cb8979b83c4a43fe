#include "records/read/births.hpp"

#include <algorithm>

#include "records/options.hpp"
#include "records/rejected_records.hpp"

namespace kccd::detail {
namespace {

constexpr Day kYearDays = 365;

Day completed(const Birth& birth, Day first_record, const Extent& observed) {
  const Date date = date_of(birth.day);
  if (birth.known == Birth::kYear)
    return date_of(first_record).year == date.year ? first_record
                                                   : day_of_date(date.year, 6, 15).value_or(0);
  if (birth.known == Birth::kAllButCentury && birth.day - kYearDays > observed.first)
    return start_of_month(birth.day, -1200) + date.day - 1;
  return birth.day;
}

/// Observation may begin before birth, but not end then. Nobody has lived to 125.
bool fits(Day birth, const Extent& observed, bool dated) {
  const Day age = observed.first - birth;
  const bool placeholder = dated && stands_for_no_start(birth);
  return birth <= observed.last && age < (placeholder ? 105 : 125) * kYearDays;
}

}  // namespace

void settle_births(const std::vector<Birth>& births, const std::string& file, Records& records,
                   const Intake& intake) {
  std::vector<Extent> observed(records.cases);
  for (const Record& period : records.periods)
    observed[period.person].cover({period.start, period.end});
  std::vector<Extent> recorded = observed;
  for (const std::vector<Record>* table : {&records.exposures, &records.events})
    for (const Record& record : *table) recorded[record.person].cover({record.start, record.start});

  RejectedRecords flaws{file, births.size(), true};
  std::vector<std::uint32_t> disputed;
  Places guessed;
  Places new_year;
  records.births.assign(records.cases, Records::kUnknown);
  for (const Birth& birth : births) {
    const Extent& seen = observed[birth.person];
    if (seen.empty()) continue;
    const Day day = completed(birth, recorded[birth.person].first, seen);
    Day& known = records.births[birth.person];
    if (!fits(day, seen, records.dated)) {
      flaws.add(Flaw::birth, birth.line);
    } else if (known == Records::kUnknown) {
      known = day;
      if (birth.known == Birth::kDay && records.dated && seen.first > day &&
          day_of_date(date_of(seen.first).year, 1, 1) == day)
        new_year.add(birth.line);
      if (birth.known == Birth::kYear ||
          (birth.known == Birth::kMonth && seen.first - day < kYearDays))
        guessed.add(birth.line);
    } else if (known != day) {
      flaws.add(Flaw::second_birth, birth.line);
      disputed.push_back(birth.person);
    }
  }
  for (const std::uint32_t person : disputed) records.births[person] = Records::kUnknown;
  flaws.report(intake.summary);
  constexpr std::size_t kFewest = 10;
  if (new_year.count() >= kFewest && 2 * new_year.count() > records.cases)
    intake.warn(new_year.cite(file, "the birth is on 1 January, like most") +
                "; if only the year is known, give only the year");
  const auto like_year = [](const Birth& birth) { return looks_like_year(birth.day); };
  if (!records.dated && births.size() >= kFewest &&
      std::all_of(births.begin(), births.end(), like_year))
    intake.doubt(
        text("{}:{}: the births are read as day numbers, though all look like years; years need "
             "dates in the other columns, and the name 'birth_year'",
             file, births[0].line));
  if (guessed.count() > 0)
    intake.warn(guessed.cite(file, "the day of birth is not known") +
                "; ages count from the first of its month or, with only a year, from the first "
                "record in that year or else 15 June");
}

bool has_ages(const Records& records, const EraOptions& options) {
  return std::any_of(records.births.begin(), records.births.end(), [&](Day birth) {
    return birth != Records::kUnknown &&
           (records.dated || needs_age(options) || !looks_like_year(birth));
  });
}

}  // namespace kccd::detail
