#include "study/calibration/controls.hpp"

#include <algorithm>

#include "study/calibration/null.hpp"

namespace kccd::detail {
namespace {

const ColumnNames& drug_headings() {
  static const ColumnNames names = {"drug",     "drug_id",     "drug_name", "drug_concept_id",
                                    "exposure", "exposure_id", "covariate", "covariate_id",
                                    "vaccine"};
  return names;
}

const ColumnNames& outcome_headings() {
  static const ColumnNames names = {"outcome",   "outcome_id", "outcome_name",
                                    "condition", "cohort_id",  "condition_concept_id"};
  return names;
}

Table open_controls(TextSource source) {
  ColumnNames any = drug_headings();
  any.insert(any.end(), outcome_headings().begin(), outcome_headings().end());
  any.insert(any.end(),
             {"negative_control", "negative_controls", "control", "concept_id", "id", "name"});
  if (source.batches() != nullptr)
    return {std::move(source), {any}, DecimalMark::detect, " or outcome"};
  const std::string& file = source.name();
  std::string content;
  for (TextBlock block; source.next(block);) content += block.text();
  try {
    return {TextSource::from_memory(file, content), {any}, DecimalMark::detect, " or outcome"};
  } catch (const InputError&) {
    if (content.substr(0, content.find('\n')).find_first_of(",;\t") != kNone) throw;
  }
  // A bare list gets a header as its line 0.
  const auto listed = [rest = "control\n" + content](char* buffer, std::size_t size) mutable {
    const std::size_t copied = rest.copy(buffer, size);
    rest.erase(0, copied);
    return copied;
  };
  return {TextSource(file, listed, 0), {any}};
}

}  // namespace

NegativeControls read_negative_controls(TextSource source) {
  using Names = std::vector<std::string>;
  Table table = open_controls(std::move(source));
  const std::optional<std::size_t> drug = table.find(drug_headings());
  const std::optional<std::size_t> outcome = table.find(outcome_headings());
  if (drug && outcome)
    refuse_at(table.file(), table.header_line(),
              "the negative controls are either drugs or outcomes; keep only one of the columns {} "
              "and {}",
              quote(table.header()[*drug]), quote(table.header()[*outcome]));
  const std::optional<std::size_t> truth = table.find({"true_log_rr"});

  NegativeControls controls{drug      ? NegativeControls::kDrugs
                            : outcome ? NegativeControls::kOutcomes
                                      : NegativeControls::kUnsaid,
                            {}};
  NameTable known;
  Reporter unheard;
  table.read<Names>(
      1, unheard,
      [&](Row& row, Names& part) {
        if (truth && (row.missing(*truth) || row.number(*truth) != 0))
          reject("{} is not 0, so this is no negative control", row.heading(*truth));
        part.emplace_back(row.id(drug.value_or(outcome.value_or(table[0]))));
      },
      [&](const Names& part) {
        for (const std::string& name : part)
          if (known.intern(name) == controls.names.size()) controls.names.push_back(name);
      });
  if (controls.names.size() < kLeastControls)
    refuse("{}: calibration needs {} negative controls, but there are {}", table.file(),
           kLeastControls, controls.names.size());
  return controls;
}

}  // namespace kccd::detail
