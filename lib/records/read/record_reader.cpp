#include "records/read/record_reader.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "records/options.hpp"
#include "records/read/population.hpp"
#include "records/record_names.hpp"

namespace kccd::detail {
namespace {

bool given(const Row& row, const RecordColumns::Optional& column) {
  return column && !DayReader::absent(row, *column);
}

/// Days and years are whole as a rule, so a mark before three digits separates thousands.
double number_in(Row& row, std::size_t column, char thousands) {
  const auto whole = parse_grouped(row.field(column), thousands);
  return whole ? static_cast<double>(*whole) : row.number(column);
}

/// The supply gives the end where there is none, or where it is to overrule it. OMOP has a record
/// with a negative supply dropped in any case: it is a reversal, or not to be trusted. Returns
/// whether a supply of several days meets an end on the first, which loaders fill in. The supply
/// then holds too, unless the options say otherwise.
bool use_supply(Row& row, std::size_t column, const DayReader::Style& style, Record& exposure) {
  const auto day = [](Day code) { return decode(code, 0).value_or(decode(code, 1).value_or(0)); };
  const Day end = day(exposure.end);
  const bool open =
      stands_for_no_end(end) || (end >= kStartOf2050 && end > day(exposure.start) + kDecade);
  const bool overrules = style.options.ends_from_supply.value_or(false);
  const bool is_cut_short =
      !open && exposure.end == exposure.start && parse_plain_number(row.field(column)) > 1;
  const bool mends = is_cut_short && !style.options.ends_from_supply && !style.options.as_written;
  if (!open && !overrules && !mends && row.field(column)[0] != '-') return is_cut_short;
  const double days = number_in(row, column, style.thousands);
  if (!(days >= 0 && days <= 1e5)) throw Flaw::days_supply;
  if (open || days > 0)
    exposure.end = Record::kOpen + std::max(1, static_cast<Day>(std::ceil(days)));
  return is_cut_short;
}

bool is_censored(const Row& row, std::size_t column) {
  const std::string word = spelling_key(row.field(column));
  for (const char* yes : {"1", "1.0", "1,0", "true", "t", "yes", "y"})
    if (word == yes) return true;
  for (const char* no : {"0", "0.0", "0,0", "false", "f", "no", "n"})
    if (word == no) return false;
  reject("{} is {}; it must be 1 if the period ended early, and otherwise 0", row.heading(column),
         quote(row.field(column)));
}

/// Gives the records the numbers that their drugs or outcomes have in `all`.
void renumber(std::vector<Record>& records, const NameTable& own, NameTable& all) {
  std::vector<std::uint32_t> numbers(own.size());
  for (std::size_t j = 0; j < own.size(); ++j) numbers[j] = all.intern(own[j]);
  for (Record& record : records)
    if (!numbers.empty()) record.drug = numbers[record.drug];
}

/// Copies are costly, so `all` grows to what the whole table seems to need: `times` what it has
/// now.
void append(std::vector<Record>& all, const std::vector<Record>& more, double times) {
  if (const std::size_t size = all.size() + more.size(); size > all.capacity()) {
    std::vector<Record> larger = room_for_records(
        static_cast<std::size_t>(std::max(1.25 * times, 2.0) * static_cast<double>(size)));
    larger.assign(all.begin(), all.end());
    all = std::move(larger);
  }
  all.insert(all.end(), more.begin(), more.end());
}

}  // namespace

struct RecordReader::Part {
  DayReader days;
  /// For births that the design does not need, and that so must settle nothing.
  DayReader days_aside;
  RejectedRecords flaws;
  std::vector<Record> records;
  /// The periods, or the times in the nesting cohort, of people without an event.
  std::vector<Record> others;
  std::vector<Birth> births;
  /// The people of events, or those who have no number yet, in the order of the rows.
  NameList people;
  NameTable concepts;
  std::string id;
  /// Who was sought last, and who was found last.
  std::string last_id;
  bool last_is_known = false;
  std::uint32_t last_person = 0;
  Places cut_short;
  std::size_t filtered = 0;
  std::size_t empty = 0;
  std::size_t of_others = 0;
  std::size_t of_strangers = 0;
};

RecordReader::RecordReader(const Intake& intake)
    : intake_(intake), omop_(!intake.options.omop.empty()) {}

template <class Parse, class Merge>
std::size_t RecordReader::read(Table& table, std::vector<Record>& records, const Parse& parse,
                               const Merge& merge) {
  thousands_ = table.delimiter() == ';' ? '.' : ',';
  table.leave_out_totals([this](const std::string& warning) { intake_.warn(warning); });
  RejectedRecords flaws{table.file()};
  const double expected_rows = table.source().expected_lines();
  std::size_t rows = 0;
  table.read<Part>(
      intake_.threads, intake_.reporter,
      [&](Row& row, Part& part) {
        ++part.flaws.checked;
        try {
          parse(row, part);
        } catch (const Flaw flaw) {
          part.flaws.add(flaw, row.line());
        }
      },
      [&](Part& part) {
        rows += part.flaws.checked;
        part.flaws.checked -= part.filtered;
        flaws.merge(part.flaws);
        days_.merge(part.days, table.file());
        days_aside_.merge(part.days_aside, table.file());
        births_.insert(births_.end(), part.births.begin(), part.births.end());
        merge(part);
        append(records, part.records, expected_rows / static_cast<double>(rows + 1));
      });
  flaws.report(intake_.summary);
  records_.records_read += rows;
  return rows;
}

std::string_view RecordReader::person_of(Row& row, const RecordColumns& columns, Part& part) const {
  if (row.missing(columns.person)) throw Flaw::no_person;
  const std::string_view id = row.id(columns.person);
  if (const IdAliases* aliases = intake_.id_aliases)
    if (const auto found = aliases->find(id); found != aliases->end()) return found->second;
  return intake_.options.loose_ids ? part.id = loose_id(id) : id;
}

/// Most tables come by person, and have people in the same order.
inline std::optional<std::uint32_t> RecordReader::find_person(std::string_view id,
                                                              Part& part) const {
  if (id != part.last_id) {
    const auto found = records_.people.find(part.last_id = id, part.last_person + 1);
    part.last_is_known = found.has_value();
    part.last_person = found.value_or(part.last_person);
  }
  return part.last_is_known ? std::optional(part.last_person) : std::nullopt;
}

std::optional<std::uint32_t> RecordReader::find_case(std::string_view id, Part& part) const {
  const auto found = find_person(id, part);
  return found && *found < records_.cases ? found : std::nullopt;
}

[[gnu::always_inline]] inline Record RecordReader::span(Row& row, const RecordColumns& columns,
                                                        Part& part) const {
  constexpr Day kEndOf1999 = 10956;
  const DayReader::Style style{intake_.options, thousands_};
  Record record{0, 0, part.days.read(row, columns.start, style), Record::kOpen,
                static_cast<std::uint32_t>(row.line())};
  if (given(row, columns.end)) {
    record.end = part.days.read(row, *columns.end, style);
    const auto backwards = [&](std::size_t order) {
      const auto start = decode(record.start, order);
      const auto end = decode(record.end, order);
      return !start || !end || *end < *start;
    };
    const bool plain =
        record.start < kFirstCode && record.end < kFirstCode && record.start <= record.end;
    if (!plain && backwards(0) && backwards(1) &&
        decode(record.start, 0).has_value() == decode(record.end, 0).has_value()) {
      // Two digits are all that is left of 9999-12-31.
      if (!part.days.had_short_year() ||
          (decode(record.end, 0) != kEndOf1999 && decode(record.end, 1) != kEndOf1999))
        throw Flaw::backwards;
      record.end = day_of_date(9999, 12, 31).value_or(0);
    }
  }
  part.days.witness(record.start);
  return record;
}

/// What is no day may be passed over, since the record is of no further use.
void RecordReader::witness(const Row& row, std::size_t column, Part& part) const {
  try {
    part.days.witness(part.days.read(row, column, {intake_.options, thousands_}));
  } catch (const Flaw) {
  } catch (const RowError&) {
  }
}

std::size_t RecordReader::read_events(Table& table, const RecordColumns& columns,
                                      const NameTable& outcomes) {
  records_.events_file = table.file();
  const auto parse = [&](Row& row, Part& part) {
    const bool dated = omop_ || given(row, columns.start);
    std::uint32_t outcome = 0;
    if (columns.concept_id) {
      const bool named = !row.missing(*columns.concept_id);
      if (!named && (outcomes.size() > 0 || intake_.scope.outcomes_apart) && dated)
        throw Flaw::no_concept;
      const std::string_view name = named ? row.id(*columns.concept_id) : "";
      const bool wanted = outcomes.size() == 0 || outcomes.find(name);
      if ((wanted || !omop_) && dated) outcome = part.concepts.intern(name);
      if (!wanted && dated && covers_all_outcomes()) witness(row, columns.start, part);
      if (!wanted) return static_cast<void>(++part.filtered);
    }
    if (!dated) return part.flaws.add(Flaw::undated_event, row.line());
    Record event = span(row, columns, part);
    event.end = event.start;
    event.drug = outcome;
    part.people.push_back(person_of(row, columns, part));
    part.records.push_back(event);
  };
  read(table, records_.events, parse, [&](Part& part) {
    renumber(part.records, part.concepts, records_.codes);
    for (std::size_t k = 0; k < part.records.size(); ++k)
      part.records[k].person = records_.people.intern(part.people[k]);
    records_.of_other_outcomes += part.filtered;
  });
  if (!omop_) doubt_outcomes(records_.codes, table.file(), intake_);
  records_.cases = records_.people.size();
  return records_.events.size();
}

void RecordReader::read_periods(Table& table, const RecordColumns& columns) {
  records_.periods_file = table.file();
  const bool births = (needs_age(intake_.options) || intake_.wants_births()) &&
                      (columns.birth || columns.birth_year);
  if (births) births_file_ = table.file();
  births_are_dates_ = !columns.birth;
  if (columns.censored) records_.early_ends.emplace();
  // Other threads look people up meanwhile, so those who are no cases are numbered afterwards.
  std::vector<NameList> others;
  const bool keeps_others = covers_all_outcomes() || counts_population(intake_);
  const auto parse = [&](Row& row, Part& part) {
    Record period = span(row, columns, part);
    const std::string_view id = person_of(row, columns, part);
    const auto person = find_case(id, part);
    if (!person) {
      if (keeps_others) part.others.push_back(period);
      return part.people.push_back(id);
    }
    period.person = *person;
    if (columns.censored) period.drug = is_censored(row, *columns.censored) ? 1 : 0;
    if (births) parse_birth(row, columns, *person, part);
    part.records.push_back(period);
  };
  read(table, records_.periods, parse, [&](Part& part) {
    records_.of_other_people += part.people.size();
    others.push_back(std::move(part.people));
    append(records_.other_periods, part.others, 1);
  });
  auto period = records_.other_periods.begin();
  for (const NameList& people : others) {
    for (std::size_t k = 0; k < people.size(); ++k) {
      const std::uint32_t person = records_.people.intern(people[k]);
      if (keeps_others) (period++)->person = person;
    }
  }
}

void RecordReader::parse_exposure(Row& row, const RecordColumns& columns, const NameTable& drugs,
                                  Part& part) const {
  if (!omop_ && !given(row, columns.start) && !given(row, columns.end))
    return static_cast<void>(++part.empty);
  const std::optional<std::uint32_t> person = find_person(person_of(row, columns, part), part);
  const bool is_case = person && *person < records_.cases;

  const std::size_t column = columns.concept_id.value_or(0);
  if (row.missing(column)) throw Flaw::no_concept;
  const std::string_view drug =
      omop_ || row.field(column).find('+') != kNone ? row.id(column) : row.name(column);
  if (drug == "0" && !omop_) reject("a drug cannot be named '0', which stands for no drug");
  const bool wanted = drug != "0" && (drugs.size() == 0 || drugs.find(drug));
  const std::uint32_t number = is_case && (wanted || !omop_) ? part.concepts.intern(drug) : 0;

  Record exposure;
  try {
    exposure = span(row, columns, part);
    const auto& supply = columns.days_supply;
    if (supply && given(row, supply) &&
        use_supply(row, *supply, {intake_.options, thousands_}, exposure) && wanted && is_case)
      part.cut_short.add(row.line());
  } catch (const Flaw) {
    // The dates of other drugs only help to tell the order of day and month.
    if (wanted) throw;
  }
  if (!wanted) {
    ++part.filtered;
  } else if (!person) {
    ++part.of_strangers;
    if (part.people.size() == 0 || part.people.back() != part.last_id)
      part.people.push_back(part.last_id);
  } else if (!is_case) {
    ++part.of_others;
  } else {
    part.records.emplace_back() = {*person, number, exposure.start, exposure.end, exposure.line};
  }
}

std::size_t RecordReader::read_exposures(Table& table, const RecordColumns& columns,
                                         const NameTable& drugs) {
  records_.exposures_file = table.file();
  const auto parse = [&](Row& row, Part& part) { parse_exposure(row, columns, drugs, part); };
  Places cut_short;
  const std::size_t rows = read(table, records_.exposures, parse, [&](Part& part) {
    renumber(part.records, part.concepts, records_.drugs);
    cut_short.merge(part.cut_short);
    for (std::size_t k = 0; k < part.people.size(); ++k) strangers_.intern(part.people[k]);
    records_.of_other_drugs += part.filtered;
    records_.without_exposure += part.empty;
    records_.of_strangers += part.of_strangers;
    records_.of_other_people += part.of_others;
  });
  if (cut_short.count() > 0 && !intake_.options.ends_from_supply)
    intake_.warn(cut_short.cite(table.file(),
                                "the exposure ends on its first day, though its supply is longer") +
                 (intake_.options.as_written ? "; the end holds, which --no-ends-from-supply "
                                               "confirms, and --ends-from-supply takes the supply"
                                             : "; the supply holds there, --ends-from-supply takes "
                                               "it everywhere, and --no-ends-from-supply nowhere"));
  return rows;
}

std::optional<Birth> RecordReader::birth_in(Row& row, const RecordColumns& columns,
                                            DayReader& days) const {
  const auto number = [&](const RecordColumns::Optional& column) {
    const double value = given(row, column) ? number_in(row, column.value_or(0), thousands_) : 0;
    if (!(value >= 0 && value <= 9999)) throw Flaw::birth;
    return static_cast<int>(value);
  };
  const int year = number(columns.birth_year);
  const int month = number(columns.birth_month);
  const int day = month > 0 ? number(columns.birth_day) : 0;
  const auto first = day_of_date(year, std::max(month, 1), std::max(day, 1));
  if (given(row, columns.birth) && (day == 0 || !omop_)) {
    const Day code = days.read(row, columns.birth.value_or(0), {intake_.options, thousands_});
    // A 1 January that the month does not confirm was filled in by whoever made the table.
    if (!omop_ || month > 0 || decode(code, 0) != first)
      return Birth{0, code, row.line(),
                   days.had_short_year() ? Birth::kAllButCentury : Birth::kDay};
  }
  if (year == 0) return std::nullopt;
  if (!first) throw Flaw::birth;
  return Birth{0, *first, row.line(),
               month == 0 ? Birth::kYear
               : day == 0 ? Birth::kMonth
                          : Birth::kDay};
}

void RecordReader::parse_birth(Row& row, const RecordColumns& columns, std::uint32_t person,
                               Part& part) const {
  const bool matters = needs_age(intake_.options);
  try {
    if (const auto birth = birth_in(row, columns, matters ? part.days : part.days_aside))
      part.births.emplace_back(*birth).person = person;
  } catch (const Flaw) {
    if (matters) part.flaws.add(Flaw::birth, row.line());
  } catch (const RowError&) {
    if (matters) throw;
  }
}

void RecordReader::read_births(Table& table, const RecordColumns& columns) {
  births_file_ = table.file();
  const auto parse = [&](Row& row, Part& part) {
    if (!needs_age(intake_.options) && row.missing(columns.person)) return;
    if (const auto person = find_case(person_of(row, columns, part), part))
      parse_birth(row, columns, *person, part);
  };
  // People are no records.
  std::vector<Record> none;
  const std::size_t rows = read(table, none, parse, [](const Part& /*part*/) {});
  records_.records_read -= rows;
}

std::size_t RecordReader::read_days(Table& table) {
  const auto parse = [&](Row& row, Part& part) {
    try {
      part.days.witness(part.days.read(row, table[0], {intake_.options, thousands_}));
    } catch (const Flaw) {
      ++part.filtered;
    }
  };
  std::vector<Record> none;
  const std::size_t rows = read(table, none, parse, [](const Part& /*part*/) {});
  records_.records_read -= rows;
  return rows;
}

/// Registers of deaths go on after the other tables end, so these days do not show how far the
/// data reach.
void RecordReader::read_deaths(Table& table, const RecordColumns& columns) {
  const auto parse = [&](Row& row, Part& part) {
    if (const auto person = find_case(person_of(row, columns, part), part))
      part.records.push_back(
          {*person, 0, part.days.read(row, columns.start, {intake_.options, thousands_})});
  };
  const std::size_t rows = read(table, deaths_, parse, [](const Part& /*part*/) {});
  records_.records_read -= rows;
}

std::size_t RecordReader::read_nesting(Table& table, const RecordColumns& columns) {
  nesting_file_ = table.file();
  const auto parse = [&](Row& row, Part& part) {
    if (const auto& cohort = columns.concept_id;
        cohort && (row.missing(*cohort) || row.id(*cohort) != intake_.options.nesting_cohort))
      return static_cast<void>(++part.filtered);
    Record stay = span(row, columns, part);
    const std::string_view id = person_of(row, columns, part);
    const auto person = find_person(id, part);
    if (!person) return part.people.push_back(id);
    stay.person = *person;
    if (*person < records_.cases || counts_population(intake_))
      (*person < records_.cases ? part.records : part.others).push_back(stay);
  };
  std::size_t of_other_cohorts = 0;
  const std::size_t rows = read(table, records_.nesting, parse, [&](const Part& part) {
    of_other_cohorts += part.filtered;
    append(records_.other_nesting, part.others, 1);
    for (std::size_t k = 0; k < part.people.size(); ++k) nesting_strangers_.intern(part.people[k]);
  });
  records_.records_read -= rows;
  return rows - of_other_cohorts;
}

}  // namespace kccd::detail
