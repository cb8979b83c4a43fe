#include "records/omop/vocabulary.hpp"

#include <algorithm>

#include "io/values/spelling.hpp"

namespace kccd::detail {
namespace {

constexpr std::int64_t kNoConcept = -1;

std::int64_t concept_number(std::string_view id) { return parse_digits(id).value_or(kNoConcept); }

std::int64_t concept_number(Row& row, std::size_t column) {
  if (const auto digits = parse_digits(row.field(column))) return *digits;
  return row.missing(column) ? kNoConcept : concept_number(row.id(column));
}

/// A name that cannot be read is no reason to stop a study.
std::optional<std::string> concept_name(Row& row, const std::optional<std::size_t>& column) try {
  return column && !row.missing(*column) ? std::string(row.name(*column)) : "";
} catch (const RowError&) {
  return std::nullopt;
}

/// Most of millions of classes are told apart by their first byte.
bool is_ingredient(std::string_view kind) {
  return !kind.empty() && ((kind[0] | 0x20) == 'i' || (kind[0] & 0x80) != 0) &&
         fold_name(normal_form(kind)) == "ingredient";
}

bool reads_products(const Intake& intake) {
  const std::string& table = intake.options.exposure_table;
  return table.empty() ? !intake.files.find(intake.options.omop, "drug_era")
                       : table == "drug_exposure";
}

}  // namespace

Vocabulary::Vocabulary(const Intake& intake) : intake_(intake) {
  const EraOptions& options = intake.options;
  try {
    if (options.roll_up || options.drug_names)
      concept_file_ = intake.files.find(options.omop, "concept").value_or("");
    if (!concept_file_.empty()) ingredients_ = read_concepts(nullptr);
    if (options.roll_up || options.descendants)
      ancestor_file_ = intake.files.find(options.omop, "concept_ancestor").value_or("");
    if (ancestor_file_.empty()) return;
    std::vector<Id> outcomes;
    for (const std::string& outcome : options.outcomes)
      if (options.descendants) outcomes.push_back(concept_number(outcome));
    if (!read_ancestors(std::move(outcomes), options.roll_up) && options.descendants)
      intake.warn(
          text("{}: the table is empty, so the outcome has no descendants; --no-descendants "
               "confirms that",
               ancestor_file_));
    if (ingredients_.empty() && options.roll_up && options.drugs.empty() && reads_products(intake))
      intake.warn(
          text("{}: no concept.csv says which drugs are ingredients, so products stay apart; "
               "--no-roll-up confirms that",
               options.omop));
  } catch (const SourceError&) {
    throw;
  } catch (const InputError& error) {
    intake.warn(
        text("{}; the vocabulary is not used, so products stay apart from their ingredients, and "
             "the outcome has no descendants",
             error.what()));
    concept_file_.clear();
    ancestor_file_.clear();
    ingredients_.clear();
    contents_.clear();
    descendants_.clear();
  }
}

Vocabulary::Concepts Vocabulary::read_concepts(const std::vector<Id>* sorted_ids) const {
  Table table(intake_.open_omop(concept_file_,
                                sorted_ids != nullptr ? Portion::kNames : Portion::kIngredients),
              {{"concept_id"}});
  table.allow_stray_quotes();
  const auto name = table.find({"concept_name"});
  const auto kind = table.find({"concept_class_id"});
  using Part = std::vector<std::pair<Id, Concept>>;
  Concepts concepts;
  table.read<Part>(
      intake_.threads, intake_.reporter,
      [&](Row& row, Part& part) {
        const Id id = concept_number(row, table[0]);
        const std::string_view written = kind ? row.field(*kind) : "";
        const bool ingredient = is_ingredient(written);
        if (id > 0 &&
            (sorted_ids != nullptr ? std::binary_search(sorted_ids->begin(), sorted_ids->end(), id)
                                   : ingredient))
          part.emplace_back(id, Concept{concept_name(row, name), kind && !ingredient});
      },
      [&](const Part& part) { concepts.insert(part.begin(), part.end()); });
  return concepts;
}

bool Vocabulary::read_ancestors(std::vector<Id> outcomes, bool products) {
  std::sort(outcomes.begin(), outcomes.end());
  struct Part {
    std::vector<std::pair<Id, Id>> contents;
    std::vector<std::pair<Id, Id>> descendants;
    bool has_rows = false;
  };
  bool has_rows = false;
  Table table(intake_.open_omop(ancestor_file_, Portion::kRelatives),
              {{"ancestor_concept_id"}, {"descendant_concept_id"}});
  table.read<Part>(
      intake_.threads, intake_.reporter,
      [&](Row& row, Part& part) {
        const Id above = concept_number(row, table[0]);
        const Id below = concept_number(row, table[1]);
        if (above <= 0 || below <= 0) return;
        part.has_rows = true;
        if (std::binary_search(outcomes.begin(), outcomes.end(), above))
          part.descendants.emplace_back(above, below);
        if (products && ingredients_.count(above) > 0 && ingredients_.count(below) == 0)
          part.contents.emplace_back(below, above);
      },
      [&](const Part& part) {
        contents_.insert(contents_.end(), part.contents.begin(), part.contents.end());
        descendants_.insert(descendants_.end(), part.descendants.begin(), part.descendants.end());
        has_rows |= part.has_rows;
      });
  std::sort(descendants_.begin(), descendants_.end());
  std::sort(contents_.begin(), contents_.end());
  contents_.erase(std::unique(contents_.begin(), contents_.end()), contents_.end());
  return has_rows;
}

void Vocabulary::relate(const NameTable& concepts) {
  if (ancestor_file_.empty() || !intake_.options.descendants) return;
  std::vector<Id> outcomes(concepts.size());
  for (std::size_t k = 0; k < outcomes.size(); ++k) outcomes[k] = concept_number(concepts[k]);
  read_ancestors(std::move(outcomes), false);
}

std::vector<std::string> Vocabulary::descendants_of(const std::string& outcome) const {
  const Id id = concept_number(outcome);
  std::vector<std::string> found;
  for (auto pair =
           std::lower_bound(descendants_.begin(), descendants_.end(), std::pair(id, kNoConcept));
       pair != descendants_.end() && pair->first == id; ++pair)
    found.push_back(std::to_string(pair->second));
  return found;
}

void Vocabulary::add_descendants_of_outcomes(NameTable& outcomes) const {
  for (const auto& pair : descendants_) outcomes.intern(std::to_string(pair.second));
}

void Vocabulary::add_products(NameTable& drugs) const {
  std::vector<Id> named(drugs.size());
  for (std::size_t j = 0; j < named.size(); ++j) named[j] = concept_number(drugs[j]);
  std::sort(named.begin(), named.end());
  for (const auto& [product, ingredient] : contents_)
    if (std::binary_search(named.begin(), named.end(), ingredient))
      drugs.intern(std::to_string(product));
}

void Vocabulary::roll_up(Records& records) const {
  const std::vector<std::string>& chosen = intake_.options.drugs;
  const auto named = [&](std::string_view drug) {
    return std::count(chosen.begin(), chosen.end(), drug) > 0;
  };
  NameTable drugs;
  std::vector<std::vector<std::uint32_t>> targets(records.drugs.size());
  for (std::size_t j = 0; j < targets.size(); ++j) {
    const Id product = concept_number(records.drugs[j]);
    for (auto pair =
             std::lower_bound(contents_.begin(), contents_.end(), std::pair(product, kNoConcept));
         pair != contents_.end() && pair->first == product; ++pair)
      if (const std::string ingredient = std::to_string(pair->second);
          chosen.empty() || named(ingredient))
        targets[j].push_back(drugs.intern(ingredient));
    if (targets[j].empty() || named(records.drugs[j]))
      targets[j].push_back(drugs.intern(records.drugs[j]));
  }
  for (std::size_t k = 0, recorded = records.exposures.size(); k < recorded; ++k) {
    Record exposure = records.exposures[k];
    const std::vector<std::uint32_t>& mine = targets[exposure.drug];
    records.exposures[k].drug = mine[0];
    for (std::size_t other = 1; other < mine.size(); ++other) {
      exposure.drug = mine[other];
      records.exposures.push_back(exposure);
    }
  }
  records.drugs = std::move(drugs);
}

void Vocabulary::describe(Records& records, bool names_outcomes) const {
  const EraOptions& options = intake_.options;
  std::vector<Id> others;
  for (std::size_t j = 0; j < records.drugs.size(); ++j)
    if (const Id id = concept_number(records.drugs[j]); ingredients_.count(id) == 0)
      others.push_back(id);
  std::vector<std::string> outcomes;
  for (const Outcome& outcome : records.outcomes)
    if (names_outcomes) outcomes.insert(outcomes.end(), outcome.names.begin(), outcome.names.end());
  for (const std::string& outcome : outcomes) others.push_back(concept_number(outcome));
  std::sort(others.begin(), others.end());
  const Concepts rest = others.empty() ? Concepts() : read_concepts(&others);
  for (const std::string& outcome : outcomes)
    if (const auto found = rest.find(concept_number(outcome)); found != rest.end())
      records.outcome_labels[outcome] = found->second.name.value_or("");

  std::vector<std::string_view> products;
  std::vector<std::string_view> nameless;
  for (std::size_t j = 0; j < records.drugs.size(); ++j) {
    const Id id = concept_number(records.drugs[j]);
    const Concepts& known = ingredients_.count(id) > 0 ? ingredients_ : rest;
    const auto found = known.find(id);
    if (found == known.end()) continue;
    const std::optional<std::string>& name = found->second.name;
    if (!name) nameless.push_back(records.drugs[j]);
    if (options.drug_names && name && !name->empty())
      records.labels.emplace(records.drugs[j], *name);
    if (found->second.product) products.push_back(records.drugs[j]);
  }
  if (options.drug_names && !nameless.empty())
    intake_.warn(
        text("{}: the names of {} cannot be read, and are left out; save the file as UTF-8",
             concept_file_, quote_some(nameless)));
  if (options.roll_up && options.drugs.empty() && !products.empty())
    intake_.warn(
        text("{}: {} product(s) have no ingredient in concept_ancestor, and stay drugs of their "
             "own ({}); --no-roll-up keeps all products apart",
             records.exposures_file, products.size(), quote_some(products)));
}

void Vocabulary::apply(Records& records, bool names_outcomes) const {
  if (!contents_.empty()) roll_up(records);
  if (!concept_file_.empty()) describe(records, names_outcomes);
}

}  // namespace kccd::detail
