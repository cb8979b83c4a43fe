#include "study/plan.hpp"

#include <algorithm>
#include <utility>

#include "inference/estimation/prior_choice.hpp"
#include "io/values/spelling.hpp"
#include "kccd/fit.hpp"
#include "kccd/read.hpp"
#include "records/options.hpp"
#include "records/pools.hpp"
#include "records/record_names.hpp"
#include "study/calibration/null.hpp"
#include "study/diagnostics/diagnostics.hpp"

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
  if (options.censor_deaths_only &&
      (options.correction != Correction::observation || options.eras.omop.empty()))
    refuse("--censor-deaths-only is for --correct observation with --omop");
  if (options.min_count < 0) refuse("--min-count must not be negative");
  if (options.reveal_profiles && options.min_count <= 1)
    refuse("--reveal-profiles is for --min-count; without that, all profiles are written");
  if (options.by.empty() && !options.subjects.empty())
    refuse("--subjects needs --by, to name the column by which effects differ");
  if (options.by.empty()) return;
  if (options.subjects.empty() && options.eras.omop.empty())
    refuse("--by needs --subjects, a table with the columns subject and {}", options.by);
  if (options.focus.empty() && options.fit.prior != Prior::none)
    refuse("--by needs --focus, to name the drugs whose effects may differ");
}

/// The corrected estimates solve equations, and come from no likelihood.
void check_exposure_correction(const StudyOptions& options) {
  const FitOptions& fit = options.fit;
  for (const auto& [option, given] :
       {std::pair("--by", !options.by.empty()), std::pair("--draws", fit.draws != 0),
        std::pair("a sampled variance", fit.sample_variance || fit.sample_group_variance),
        std::pair("--bootstrap", fit.bootstrap > 0), std::pair("--profile", !fit.profile.empty()),
        std::pair("--profile-grid", fit.profile_grid.has_value()),
        std::pair("--groups", !options.groups.empty() || !fit.groups.empty()),
        std::pair("--shrink-adjustments", options.shrink_adjustments),
        std::pair("weights", !fit.weights.empty())})
    if (given)
      refuse("--correct exposure has no likelihood and no prior, so it does not go with {}",
             option);
}

void check_control_outcomes(const StudyOptions& options) {
  if (options.focus.empty())
    refuse(
        "--negative-controls: outcomes as controls need --focus, to name the drugs that they "
        "calibrate");
  if (options.eras.pool_outcomes || (options.outcomes.empty() && !options.all_outcomes))
    refuse(
        "--negative-controls: outcomes as controls need --outcome or --all-outcomes, and no "
        "--pool-outcomes");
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

std::vector<std::uint32_t> find_control_drugs(const Plan& plan, const Records& records,
                                              std::vector<std::string>& absent) {
  std::vector<std::uint32_t> drugs;
  for (const std::string& name : plan.controls.names) {
    try {
      if (const std::uint32_t drug = find_drug(name, plan, records);
          std::count(drugs.begin(), drugs.end(), drug) == 0)
        drugs.push_back(drug);
    } catch (const InputError&) {
      absent.push_back(name);
    }
  }
  return drugs;
}

std::vector<std::size_t> find_control_outcomes(const Plan& plan, const Records& records,
                                               std::vector<std::string>& absent) {
  const std::vector<Outcome>& all = records.outcomes;
  std::vector<std::size_t> outcomes;
  for (const std::string& name : plan.controls.names) {
    const auto found = std::find_if(all.begin(), all.end(), [&](const Outcome& outcome) {
      return outcome.names == std::vector{name} && !outcome.codes.empty();
    });
    found == all.end() ? absent.push_back(name) : outcomes.push_back(found - all.begin());
  }
  return outcomes;
}

/// Names that do not say what they are stand for drugs, unless they are outcomes of the study.
void find_controls(const Records& records, const Intake& intake, Plan& plan) {
  std::vector<std::string> absent;
  if (plan.controls.kind != NegativeControls::kDrugs)
    plan.control_outcomes = find_control_outcomes(plan, records, absent);
  if (plan.controls.kind == NegativeControls::kUnsaid &&
      plan.control_outcomes.size() >= kLeastControls) {
    check_control_outcomes(plan.options);
  } else if (plan.controls.kind != NegativeControls::kOutcomes) {
    plan.control_outcomes.clear();
    absent.clear();
    plan.control_drugs = find_control_drugs(plan, records, absent);
  }
  const bool drugs =
      plan.control_outcomes.empty() && plan.controls.kind != NegativeControls::kOutcomes;
  const std::string missing =
      text("{}: {} {}", plan.options.negative_controls,
           drugs ? "nobody with an event is exposed to the negative control(s)"
                 : "no record has the negative control(s)",
           quote_some(absent));
  if (plan.control_drugs.size() + plan.control_outcomes.size() < kLeastControls)
    refuse("{}, and calibration needs {}{}", missing, kLeastControls,
           !drugs                       ? ""
           : !plan.design.drugs.empty() ? "; --drugs must keep them"
                                        : "; if they are outcomes, head their column 'outcome'");
  if (!absent.empty()) intake.warn(missing);

  std::vector<std::string> studied;
  for (const std::uint32_t drug : plan.control_drugs)
    if (std::count(plan.focus.begin(), plan.focus.end(), drug) > 0)
      studied.push_back(drug_label(plan, records, drug));
  for (const std::size_t k : plan.control_outcomes)
    if (k < plan.options.outcomes.size()) studied.push_back(plan.options.outcomes[k]);
  if (!studied.empty())
    intake.warn(
        text("{}: {} is under study, and also a negative control; if it has an effect, that "
             "passes for systematic error",
             plan.options.negative_controls, quote_some(studied)));
}

}  // namespace

StudyOptions settled(StudyOptions options) {
  EraOptions& eras = options.eras;
  if (!eras.outcomes.empty())
    refuse("a study takes its outcomes from `outcomes`, not `eras.outcomes`");
  std::vector<std::string> outcomes;
  for (const std::string& written : options.outcomes)
    if (const std::string name = normal_form(trim(written));
        std::count(outcomes.begin(), outcomes.end(), name) == 0)
      outcomes.push_back(name);
  options.outcomes = std::move(outcomes);
  const bool of_doses = options.correction == Correction::exposure;
  eras.first_event_only |= of_doses;
  const bool screens = options.focus.empty() && options.by.empty() && !of_doses;
  FitOptions& fit = options.fit;
  if (screens && options.screen_with_draws && fit.draws == 0) fit.draws = kAutoDraws;
  // The drugs under study and the adjustments have no prior in any case.
  if (fit.prior != Prior::automatic) return options;
  const bool is_open = option_of_papers_model(fit) == nullptr && options.groups.empty();
  fit.prior = is_open && (screens || fit.draws != 0) ? Prior::mixture : Prior::laplace;
  // A learned variance is small where the other drugs do little beside those under study. It would
  // then shrink away a harmful drug that is given with one of those, and that one would be blamed.
  if (is_open && fit.prior == Prior::laplace && !options.focus.empty())
    fit.variance = kWeakVariance;
  return options;
}

Plan::Plan(const StudyOptions& settled_options, const RecordFiles& files)
    : options(settled_options),
      design(options.eras),
      scope{has_several_outcomes(options),
            true,
            options.subjects,
            options.by,
            options.correction != Correction::none,
            options.censor_deaths_only},
      fit(options.fit) {
  fit.cheap_profiles = false;
  scope.first_day_apart = !names_windows(design);
  scope.chooses_splines =
      scope.first_day_apart && !options.unadjusted && !names_adjustments(design);
  check_question(options);
  check_thresholds(options.diagnostics);
  if (options.correction == Correction::exposure) check_exposure_correction(options);
  if (!options.negative_controls.empty())
    controls = read_negative_controls(files.open(options.negative_controls));
  if (!options.outcomes.empty()) {
    design.outcomes = options.outcomes;
    design.pool_outcomes = false;
  }
  if (controls.kind == NegativeControls::kOutcomes) {
    check_control_outcomes(options);
    scope.outcomes_apart = true;
    for (const std::string& name : controls.names)
      if (!options.all_outcomes &&
          std::count(options.outcomes.begin(), options.outcomes.end(), name) == 0)
        design.outcomes.push_back(name);
  }
  design = checked(design, options.all_outcomes);
  if (!options.groups.empty()) fit.groups = read_groups(options.groups, design.encoding);
  labels = options.drug_labels;
  if (!options.labels.empty()) labels.merge(read_labels(options.labels, design.encoding));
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
  if (has_several_outcomes(options))
    asked_outcomes = options.all_outcomes ? records.outcomes.size() : options.outcomes.size();
  if (!controls.names.empty()) find_controls(records, intake, *this);

  std::vector<std::uint32_t> others;
  for (std::uint32_t drug = 0; drug < records.drugs.size(); ++drug)
    if (std::count(focus.begin(), focus.end(), drug) +
            std::count(control_drugs.begin(), control_drugs.end(), drug) ==
        0)
      others.push_back(drug);
  const bool of_doses = options.correction == Correction::exposure;
  if (focus.empty() &&
      (!options.by.empty() || (of_doses && (others.size() == 1 || fit.prior == Prior::none))))
    focus = std::exchange(others, {});
  if (of_doses && !others.empty())
    refuse(
        "--correct exposure has no prior for other drugs, such as {}; name the drugs under study "
        "with --focus, and keep only those{} with --drugs",
        quote(drug_label(*this, records, others[0])),
        control_drugs.empty() ? "" : " and the controls");
  if (of_doses) fit.prior = Prior::none;
}

std::string drug_label(const Plan& plan, const Records& records, std::uint32_t drug) {
  const auto found = plan.labels.find(as_token(records.drugs[drug]));
  return found != plan.labels.end() && !found->second.empty() ? found->second
                                                              : std::string(records.drugs[drug]);
}

}  // namespace kccd::detail

const char* kccd::name(Correction correction) {
  return correction == Correction::observation ? "observation"
         : correction == Correction::exposure  ? "exposure"
                                               : "none";
}
