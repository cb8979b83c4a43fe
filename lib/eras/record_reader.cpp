#include "eras/record_reader.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace kccd::detail {

namespace {

/// So that an era lists its drugs in one order, whatever the order of the records.
void sort_drugs(Records& records) {
  std::vector<std::uint32_t> order(records.drugs.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](auto a, auto b) { return natural_less(records.drugs[a], records.drugs[b]); });
  NameTable sorted;
  std::vector<std::uint32_t> place(order.size());
  for (const std::uint32_t drug : order) place[drug] = sorted.intern(records.drugs[drug]);
  for (Record& exposure : records.exposures) exposure.drug = place[exposure.drug];
  records.drugs = std::move(sorted);
}

}  // namespace

struct RecordReader::Part {
  DayReader days;
  std::vector<Record> records;
  std::vector<std::size_t> open_ended;
  std::vector<Birth> births;
  /// The people of events, or those without a case's number, in the order of the rows.
  NameList people;
  NameTable drugs;
  std::vector<std::size_t> drug_lines;
  std::size_t rows = 0;
  std::size_t filtered = 0;
  std::size_t strangers = 0;
};

std::string as_token(std::string_view name) {
  std::string token(name);
  for (std::size_t at = 0; (at = token.find("\xc2\xa0", at)) != std::string::npos;)
    token.replace(at, 2, " ");
  std::replace_if(
      token.begin(), token.end(),
      [](char c) { return static_cast<unsigned char>(c) <= ' ' || c == ':' || c == '"'; }, '_');
  return token;
}

RecordReader::RecordReader(const EraOptions& options, int threads, Reporter& reporter)
    : options_(options),
      threads_(threads),
      reporter_(reporter),
      omop_(!options.omop.empty()),
      wanted_drugs_(options.drugs.begin(), options.drugs.end()) {}

Record RecordReader::span(Row& row, const RecordColumns& columns, Part& part) const {
  Record record;
  record.start = record.end = part.days.read(row, columns.start, omop_);
  if (columns.end) {
    record.end = part.days.read(row, *columns.end, omop_);
    part.days.check_span(row, record.start, record.end);
  }
  return record;
}

std::optional<std::uint32_t> RecordReader::find_case(std::string_view person) const {
  const auto found = records_.people.find(person);
  return found && *found < records_.cases ? found : std::nullopt;
}

void RecordReader::merge(const Table& table, Part& part, std::vector<Record>& records) {
  days_.merge(part.days, table.file());
  records_.records_read += part.rows;
  records.insert(records.end(), part.records.begin(), part.records.end());
  births_.insert(births_.end(), part.births.begin(), part.births.end());
}

std::size_t RecordReader::read_events(Table& table, const RecordColumns& columns) {
  table.read<Part>(
      threads_, reporter_,
      [&](Row& row, Part& part) {
        ++part.rows;
        if (columns.concept_id && row.id(*columns.concept_id) != options_.outcome) return;
        part.records.push_back(span(row, columns, part));
        part.people.push_back(row.id(columns.person));
      },
      [&](Part& part) {
        for (std::size_t k = 0; k < part.records.size(); ++k)
          part.records[k].person = records_.people.intern(part.people[k]);
        records_.of_other_outcomes += part.rows - part.records.size();
        merge(table, part, records_.events);
      });
  records_.cases = records_.people.size();
  return records_.events.size();
}

void RecordReader::read_periods(Table& table, const RecordColumns& columns) {
  if (columns.birth) births_file_ = table.file();
  // Other threads look people up meanwhile, so those who are no cases are numbered afterwards.
  std::vector<NameList> others;
  table.read<Part>(
      threads_, reporter_,
      [&](Row& row, Part& part) {
        ++part.rows;
        Record record = span(row, columns, part);
        const auto person = find_case(row.id(columns.person));
        if (!person) return part.people.push_back(row.id(columns.person));
        record.person = *person;
        part.records.push_back(record);
        if (columns.birth && !row.missing(*columns.birth))
          part.births.push_back({*person, part.days.read(row, *columns.birth), row.line()});
      },
      [&](Part& part) {
        records_.of_other_people += part.people.size();
        others.push_back(std::move(part.people));
        merge(table, part, records_.periods);
      });
  for (const NameList& people : others)
    for (std::size_t k = 0; k < people.size(); ++k) records_.people.intern(people[k]);
}

std::size_t RecordReader::read_exposures(Table& table, const RecordColumns& columns) {
  const std::size_t before = records_.records_read;
  const std::size_t drug_column = columns.concept_id.value_or(0);
  const auto parse = [&](Row& row, Part& part) {
    ++part.rows;
    RecordColumns present = columns;
    if (omop_ && columns.end && row.missing(*columns.end)) present.end.reset();
    Record record = span(row, present, part);
    constexpr std::uint32_t kStranger = UINT32_MAX;
    const std::uint32_t person = records_.people.find(row.id(columns.person)).value_or(kStranger);
    const std::string_view drug =
        omop_ || row.field(drug_column).find("e+") != std::string_view::npos
            ? row.id(drug_column)
            : row.name(drug_column);
    if (row.missing(drug_column)) reject("{} is missing", row.heading(drug_column));
    if (drug == "0" && !omop_) reject("a drug cannot be named '0', which stands for no drug");
    const bool wanted = drug != "0" && (wanted_drugs_.empty() || wanted_drugs_.count(drug) > 0);
    part.filtered += wanted ? 0 : 1;
    part.strangers += wanted && person == kStranger ? 1 : 0;
    if (!wanted || person >= records_.cases) return;
    record.person = person;
    record.drug = part.drugs.intern(drug);
    part.drug_lines.resize(part.drugs.size(), row.line());
    if (!present.end && columns.days_supply && !row.missing(*columns.days_supply)) {
      const double days = row.number(*columns.days_supply);
      if (!(days >= 0 && days <= 1e5)) reject("days_supply is {}, not between 0 and 100000", days);
      record.end = std::max(1, static_cast<Day>(std::ceil(days)));
      part.open_ended.push_back(part.records.size());
    }
    part.records.push_back(record);
  };

  table.read<Part>(threads_, reporter_, parse, [&](Part& part) {
    std::vector<std::uint32_t> renumber;
    for (std::size_t j = 0; j < part.drugs.size(); ++j) {
      const std::string key = spelling_key(as_token(part.drugs[j]));
      if (const std::string& first = spellings_.emplace(key, part.drugs[j]).first->second;
          first != part.drugs[j])
        refuse_at(table.file(), part.drug_lines[j],
                  "the drugs {} and {} differ only in case or punctuation; "
                  "spell one drug one way",
                  quote(part.drugs[j]), quote(first));
      renumber.push_back(records_.drugs.intern(part.drugs[j]));
    }
    for (Record& record : part.records) record.drug = renumber[record.drug];
    for (const std::size_t k : part.open_ended)
      open_ended_.push_back(records_.exposures.size() + k);
    records_.of_other_drugs += part.filtered;
    records_.of_strangers += part.strangers;
    records_.of_other_people += part.rows - part.filtered - part.strangers - part.records.size();
    merge(table, part, records_.exposures);
  });
  return records_.records_read - before;
}

void RecordReader::read_births(Table& table) {
  births_file_ = table.file();
  const auto month = table.find({"month_of_birth"});
  const auto day = table.find({"day_of_birth"});
  const auto moment = table.find({"birth_datetime"});
  table.read<Part>(
      threads_, reporter_,
      [&](Row& row, Part& part) {
        const auto person = find_case(row.id(table[0]));
        if (!person) return;
        const auto given = [&](const std::optional<std::size_t>& column) {
          return column && !row.missing(*column);
        };
        const auto part_of_date = [&](const std::optional<std::size_t>& column) {
          const double value = given(column) ? row.number(*column) : 1;
          return value >= 0 && value <= 9999 ? std::max(1, static_cast<int>(value)) : 0;
        };
        if (!given(day) && given(moment)) {
          part.births.push_back({*person, part.days.read(row, *moment, true), row.line()});
        } else if (given(table[1])) {
          const auto birth =
              day_of_date(part_of_date(table[1]), part_of_date(month), part_of_date(day));
          if (!birth) reject("the year, month and day of birth are no date");
          part.births.push_back({*person, *birth, row.line()});
        }
      },
      [&](Part& part) { merge(table, part, records_.periods); });
}

Records RecordReader::finish() {
  days_.settle(options_.date_order);
  records_.dated = days_.dated();
  for (std::vector<Record>* records : {&records_.periods, &records_.exposures, &records_.events}) {
    for (Record& record : *records) {
      record.start = days_.resolve(record.start);
      record.end = days_.resolve(record.end);
    }
  }
  for (const std::size_t k : open_ended_)
    records_.exposures[k].end += records_.exposures[k].start - 1;
  if (!births_file_.empty()) records_.births.assign(records_.cases, Records::kUnknown);
  for (const Birth& birth : births_) {
    const Day known = std::exchange(records_.births[birth.person], days_.resolve(birth.day));
    if (known != Records::kUnknown && known != records_.births[birth.person])
      refuse_at(births_file_, birth.line, "{} has another birth on an earlier line",
                quote(records_.people[birth.person]));
  }
  for (const std::string& drug : options_.drugs)
    if (!records_.drugs.find(drug))
      refuse("--drugs: nobody with an event is exposed to {}", quote(drug));
  sort_drugs(records_);
  return std::move(records_);
}

}  // namespace kccd::detail
