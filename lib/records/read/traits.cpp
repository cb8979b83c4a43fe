#include "records/read/traits.hpp"

#include <algorithm>

#include "records/record_names.hpp"

namespace kccd::detail {
namespace {

/// More are a measurement, or an id, of which each value would get effects of its own.
constexpr std::size_t kMostLevels = 20;

void sort_levels(Trait& trait) {
  std::vector<std::string> sorted = trait.levels;
  std::sort(sorted.begin(), sorted.end(), natural_less);
  std::vector<std::uint8_t> place;
  place.reserve(sorted.size());
  for (const std::string& level : trait.levels)
    place.push_back(
        static_cast<std::uint8_t>(std::find(sorted.begin(), sorted.end(), level) - sorted.begin()));
  for (std::uint8_t& level : trait.level_of)
    if (level != Trait::kUnknown) level = place[level];
  trait.levels = std::move(sorted);
}

/// The table's required columns are the person and the value. level() spells a value, or returns
/// nothing for one that says nothing.
template <class Level>
Trait read_trait(Table& table, const std::string& name, const Records& records,
                 const Intake& intake, const Level& level) {
  struct Part {
    std::vector<std::pair<std::uint32_t, std::size_t>> people_and_lines;
    NameList levels;
    NameList strangers;
  };
  Trait trait{name, {}, std::vector<std::uint8_t>(records.cases, Trait::kUnknown)};
  NameTable strangers;
  const auto parse = [&](Row& row, Part& part) {
    if (row.missing(table[0]) || row.missing(table[1])) return;
    const std::string_view written = row.id(table[0]);
    const std::string id = intake.options.loose_ids ? loose_id(written) : std::string(written);
    const auto person = records.people.find(id);
    if (!person) return part.strangers.push_back(id);
    const std::string_view value = *person < records.cases ? level(row.id(table[1])) : "";
    if (value.empty()) return;
    part.people_and_lines.emplace_back(*person, row.line());
    part.levels.push_back(value);
  };
  const auto take = [&](std::uint32_t person, std::size_t line, std::string_view value) {
    const std::size_t found =
        std::find(trait.levels.begin(), trait.levels.end(), value) - trait.levels.begin();
    if (found == kMostLevels)
      refuse_at(table.file(), line, "{} has over {} values, such as {}; put them in groups",
                quote(name), kMostLevels, quote(value));
    if (found == trait.levels.size()) {
      for (const std::string& other : trait.levels)
        if (spelling_key(as_token(other)) == spelling_key(as_token(value)))
          refuse_at(table.file(), line,
                    "the values {} and {} differ only in case or punctuation; spell one one way",
                    quote(value), quote(other));
      trait.levels.emplace_back(value);
    }
    std::uint8_t& known = trait.level_of[person];
    if (known != Trait::kUnknown && known != found)
      refuse_at(table.file(), line, "subject {} has {} {} here, but {} on an earlier line",
                quote(records.people[person]), name, quote(value), quote(trait.levels[known]));
    known = static_cast<std::uint8_t>(found);
  };
  table.leave_out_totals([&](const std::string& warning) { intake.warn(warning); });
  table.read<Part>(intake.threads, intake.reporter, parse, [&](const Part& part) {
    for (std::size_t k = 0; k < part.levels.size(); ++k)
      take(part.people_and_lines[k].first, part.people_and_lines[k].second, part.levels[k]);
    for (std::size_t k = 0; k < part.strangers.size(); ++k) strangers.intern(part.strangers[k]);
  });
  doubt_strangers(records, strangers, table.file(), intake);
  for (const auto& alike : lookalikes({trait.levels.begin(), trait.levels.end()}))
    intake.warn(text("{}: the values {} differ only in spelling, so they do not count as one",
                     table.file(), quote_some(alike)));
  sort_levels(trait);
  return trait;
}

}  // namespace

Trait read_subjects(const Records& records, const Intake& intake, const ColumnNames& subject) {
  const Scope& scope = intake.scope;
  Table table(intake.files.open(scope.subjects), {subject, {scope.by}}, DecimalMark::detect,
              " (--by names the second)");
  Trait trait =
      read_trait(table, scope.by, records, intake, [](std::string_view value) { return value; });
  const auto unknown = static_cast<std::size_t>(
      std::count(trait.level_of.begin(), trait.level_of.end(), Trait::kUnknown));
  if (20 * unknown > records.cases)
    intake.warn(
        text("{}: {} of the {} people with an event have no value of {} there, and are left out",
             table.file(), with_commas(unknown), with_commas(records.cases), scope.by));
  return trait;
}

Trait read_person_column(TextSource person, const std::string& column, const Records& records,
                         const Intake& intake) {
  const bool sex = means_sex(column);
  Table table(std::move(person), {{"person_id"}, {sex ? "gender_concept_id" : column}});
  const bool concepts = fold_name(table.header()[table[1]]).find("conceptid") != kNone;
  return read_trait(table, column, records, intake, [&](std::string_view id) -> std::string_view {
    if (concepts && id == "0") return {};
    return sex && id == "8507" ? "male" : sex && id == "8532" ? "female" : id;
  });
}

}  // namespace kccd::detail
