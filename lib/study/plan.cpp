#include "study/plan.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "eras/options.hpp"
#include "eras/pools.hpp"
#include "eras/record_names.hpp"
#include "io/unicode.hpp"
#include "kccd/fit.hpp"
#include "kccd/read.hpp"

namespace kccd::detail {
namespace {

void check_question(const StudyOptions& options) {
  if (options.all_outcomes && !options.outcomes.empty())
    refuse("give --outcome or --all-outcomes, not both");
  if (options.all_outcomes && options.eras.pool_outcomes)
    refuse("give --all-outcomes or --pool-outcomes, not both");
  for (const auto& [option, names] :
       {std::pair("--outcome", &options.outcomes), std::pair("--focus", &options.focus)})
    if (std::count(names->begin(), names->end(), "") > 0) refuse("{}: a name is empty", option);
  if (options.fit.profile_grid && options.focus.empty() && options.by.empty() &&
      options.fit.profile.empty())
    refuse("--profile-grid needs --focus, to name the drugs that get profiles");
  if (options.min_count < 0) refuse("--min-count must not be negative");
  if (options.by.empty() && !options.subjects.empty())
    refuse("--subjects needs --by, to name the column by which effects differ");
  if (options.by.empty()) return;
  if (options.subjects.empty() && options.eras.omop.empty())
    refuse("--by needs --subjects, a table with the columns subject and {}", options.by);
  if (options.focus.empty() && options.fit.prior != Prior::none)
    refuse("--by needs --focus, to name the drugs whose effects may differ");
}

std::uint32_t find_drug(const std::string& written, const Plan& plan, const Records& records) {
  const std::string name = normal_form(trim(written));
  if (const std::string_view pool = pooled_name(plan.design, name); pool != name)
    refuse("--focus: {} counts as {}, so name that pool", quote(name), quote(pool));
  if (const auto exact = records.drugs.find(name)) return *exact;
  const std::string key = spelling_key(as_token(name));
  std::vector<std::string> found;
  std::vector<std::string> near;
  std::vector<std::string> all;
  for (std::uint32_t j = 0; j < records.drugs.size(); ++j) {
    const std::string label = drug_label(plan, records, j);
    const std::string label_key = spelling_key(as_token(label));
    if (label_key == key || spelling_key(as_token(records.drugs[j])) == key)
      found.emplace_back(records.drugs[j]);
    if (label_key.find(key) != kNone) near.push_back(label);
    all.push_back(label);
  }
  if (found.size() > 1)
    refuse("--focus: {} is the name of {}; choose among those", quote(name), quote_some(found));
  if (!found.empty()) return records.drugs.find(found[0]).value_or(0);
  refuse("--focus: nobody with an event is exposed to {}{}{}", quote(name),
         plan.design.drugs.empty() ? "" : ", or --drugs leaves it out",
         all.empty() ? "" : "; there are " + quote_some(near.empty() ? all : near));
}

}  // namespace

StudyOptions settled(StudyOptions options) {
  EraOptions& eras = options.eras;
  if (const std::vector<std::string> pooled = outcomes_of(eras); !pooled.empty()) {
    if (!options.outcomes.empty()) refuse("give outcomes or eras.outcome, not both");
    options.outcomes = pooled;
    eras.pool_outcomes = pooled.size() > 1;
    eras.outcome.clear();
    eras.more_outcomes.clear();
  }
  std::vector<std::string> outcomes;
  for (const std::string& written : options.outcomes)
    if (const std::string name = normal_form(trim(written));
        std::count(outcomes.begin(), outcomes.end(), name) == 0)
      outcomes.push_back(name);
  options.outcomes = std::move(outcomes);
  if (eras.age_cuts_in_units.empty())
    for (const int cut : std::exchange(eras.age_cuts, {}))
      eras.age_cuts_in_units.push_back(text("{}d", cut));
  if (options.focus.empty() && options.by.empty() && options.screen_with_draws &&
      options.fit.draws == 0)
    options.fit.draws = kAutoDraws;
  return options;
}

Plan::Plan(const StudyOptions& settled_options)
    : options(settled_options),
      design(options.eras),
      scope{has_several_outcomes(options), true, options.subjects, options.by},
      fit(options.fit) {
  check_question(options);
  if (!options.outcomes.empty()) {
    design.outcome = options.outcomes[0];
    design.more_outcomes.assign(options.outcomes.begin() + 1, options.outcomes.end());
    design.pool_outcomes = false;
  }
  design = checked(design, options.all_outcomes);
  if (!options.groups.empty()) fit.groups = read_groups(options.groups);
  labels = options.drug_labels;
  if (!options.labels.empty()) labels.merge(read_labels(options.labels));
  FitOptions with_focus = fit;
  if (!options.focus.empty() || !options.by.empty()) with_focus.profile.emplace_back();
  check_options(with_focus);
}

void Plan::meet(const Records& records, const Intake& intake) {
  std::map<std::string, std::string> by_token;
  for (const auto& [name, label] : labels) by_token.emplace(as_token(name), label);
  bool any = by_token.empty();
  for (std::size_t j = 0; j < records.drugs.size() && !any; ++j)
    any = by_token.count(as_token(records.drugs[j])) > 0;
  if (!any) intake.warn("the labels name no drug in the records");
  by_token.insert(records.labels.begin(), records.labels.end());
  labels = std::move(by_token);
  for (const std::string& name : options.focus)
    if (const std::uint32_t drug = find_drug(name, *this, records);
        std::count(focus.begin(), focus.end(), drug) == 0)
      focus.push_back(drug);
  if (!focus.empty() || options.by.empty()) return;
  focus.resize(records.drugs.size());
  std::iota(focus.begin(), focus.end(), 0);
}

std::string drug_label(const Plan& plan, const Records& records, std::uint32_t drug) {
  const auto found = plan.labels.find(as_token(records.drugs[drug]));
  return found != plan.labels.end() && !found->second.empty() ? found->second
                                                              : std::string(records.drugs[drug]);
}

}  // namespace kccd::detail
