#include "study/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "inference/further_fits.hpp"
#include "records/record_names.hpp"
#include "study/calibration/null.hpp"

namespace kccd::detail {
namespace {

/// Estimates that share a null.
struct Family {
  std::string applies_to;
  /// The drug whose `ease` it bears on, or empty for the whole study.
  std::string drug;
  std::vector<RawEstimate> rows;
  /// For each row, the study's own that is to be calibrated, or null.
  std::vector<Estimate*> targets;
  /// Of the controls that tell anything, even if they have no finite estimate.
  std::vector<ControlCurve> curves = {};

  /// The row is of this fit, or of another to the same cases.
  void add(std::string name, const Result& fit, const Estimate* row, bool control,
           Estimate* target) {
    rows.push_back({std::move(name), row != nullptr ? row->estimate : NAN,
                    row != nullptr ? row->se.value_or(NAN) : NAN,
                    control ? std::optional(0.0) : std::nullopt});
    targets.push_back(target);
    if (!control || row == nullptr || (is_usable(rows.back()) && !shapes_null(rows.back()))) return;
    const double takers_events = static_cast<double>(row->exposed.value_or(Exposure()).subjects) *
                                 static_cast<double>(fit.events) /
                                 static_cast<double>(fit.subjects);
    if (const auto curve = ControlCurve::of_counts(*row, takers_events)) curves.push_back(*curve);
  }
};

/// Calls use(drug, whether it is under study, effect, its row) for each window of risk.
template <class Use>
void for_each_risk(Findings& findings, const Use& use) {
  OutcomeResult& result = findings.result;
  for (std::size_t k = 0; k < findings.drugs.size(); ++k) {
    const bool studied = k < findings.under_study;
    std::vector<Estimate>& rows =
        studied && !findings.levels.empty() ? result.by_level : result.fit.estimates;
    for (const Effect& effect : findings.drugs[k].effects)
      if (!effect.window.precedes_exposure())
        use(findings.drugs[k], studied, effect, rows[effect.row - rows.data()]);
  }
}

std::vector<Family> families_by_window(const Plan& plan, Findings& findings) {
  std::vector<Family> families;
  for_each_risk(
      findings, [&](const DrugEffects& drug, bool studied, const Effect& effect, Estimate& row) {
        const bool control =
            std::count(plan.control_drugs.begin(), plan.control_drugs.end(), drug.drug) > 0;
        const bool wanted = studied || plan.focus.empty();
        if (!control && !wanted) return;
        const std::string window =
            effect.window.spelled() + (effect.dose > 0 ? text("*dose={}", effect.dose) : "");
        auto family = std::find_if(families.begin(), families.end(),
                                   [&](const Family& known) { return known.applies_to == window; });
        if (family == families.end()) family = families.insert(family, {window, "", {}, {}});
        const bool shrunk = !row.se && row.status == Status::ok;
        family->add(row.name, findings.result.fit,
                    shrunk ? find_row(findings.unshrunk, row.name) : &row, control,
                    wanted ? &row : nullptr);
      });
  const auto serves_nothing = [](const Family& family) {
    return std::all_of(family.targets.begin(), family.targets.end(),
                       [](const Estimate* target) { return target == nullptr; });
  };
  families.erase(std::remove_if(families.begin(), families.end(), serves_nothing), families.end());
  return families;
}

std::vector<Family> families_by_covariate(const Plan& plan, std::vector<Findings>& all,
                                          std::size_t own) {
  const std::vector<std::size_t>& controls = plan.control_outcomes;
  std::vector<Family> families;
  for_each_risk(all[own], [&](const DrugEffects& drug, bool studied, const Effect&, Estimate& row) {
    if (!studied) return;
    Family& family = families.emplace_back(Family{row.name, as_token(drug.id), {}, {}});
    family.add(all[own].result.outcome, all[own].result.fit, &row,
               std::count(controls.begin(), controls.end(), own) > 0, &row);
    for (const std::size_t k : controls) {
      const OutcomeResult& control = all[k].result;
      if (k != own)
        family.add(
            control.outcome, control.fit,
            find_row(plan.options.by.empty() ? control.fit.estimates : control.by_level, row.name),
            true, nullptr);
    }
  });
  return families;
}

/// One row for each drug, or for the study, with the largest error of its windows.
void note_ease(const std::string& drug, const EmpiricalNull* null, double most,
               OutcomeResult& result) {
  std::vector<Diagnostic>& checks = result.diagnostics;
  auto check = std::find_if(checks.begin(), checks.end(), [&](const Diagnostic& known) {
    return known.name == kEase && known.covariate == drug;
  });
  if (check == checks.end()) check = checks.insert(check, {drug, kEase, NAN});
  if (null == nullptr || null->posterior_ease <= check->value) return;
  *check = {drug, kEase, null->posterior_ease, null->ease_limits, null->posterior_ease < most};
  // Controls with few events leave the error large for want of knowing it.
  if (null->posterior_ease >= most && null->ease_limits.lower < most / 5) check->pass.reset();
}

void calibrate_family(const Plan& plan, Family family, OutcomeResult& result) {
  std::vector<std::string>& warnings = result.fit.warnings;
  const EmpiricalNull* null = nullptr;
  double events = 0;
  for (const ControlCurve& curve : family.curves) events += curve.events();
  if (family.curves.size() < kLeastControls) {
    warnings.push_back(text(
        "{} is not calibrated: that needs {} negative controls with exposed cases{}, and there are "
        "{}",
        quote(family.applies_to), kLeastControls,
        plan.control_drugs.empty() ? "" : " in the same window, as --windows gives it to all drugs",
        family.curves.size()));
  } else if (events < kLeastControls - 0.5) {
    warnings.push_back(
        text("{} is not calibrated, since the negative controls have too few exposed events",
             quote(family.applies_to)));
  } else {
    Calibration& made = result.calibrations.emplace_back(
        calibrate_on(std::move(family.rows), std::move(family.curves)));
    made.applies_to = family.applies_to;
    for (std::size_t k = 0; k < made.rows.size(); ++k) {
      std::optional<Calibrated> found = made.rows[k].by_null;
      if (family.targets[k] == nullptr || !found) continue;
      found->limits = found->predictive_limits;
      found->p_value = found->predictive_p;
      family.targets[k]->calibrated = found;
    }
    null = &made.null;
  }
  if (plan.options.diagnostics.enabled)
    note_ease(family.drug, null, plan.options.diagnostics.max_ease, result);
}

}  // namespace

/// An outcome reads only the estimates and errors of the others, which stay as they are.
void calibrate_outcomes(const Plan& plan, int threads, const Reporter& reporter,
                        std::vector<Findings>& all) {
  for_each("kccd::calibrate", plan.asked_outcomes, threads, [&](std::size_t k, int worker) {
    if (worker == 0) reporter.poll();
    OutcomeResult& result = all[k].result;
    if (result.failed) return;
    for (Family& family : plan.control_drugs.empty() ? families_by_covariate(plan, all, k)
                                                     : families_by_window(plan, all[k]))
      calibrate_family(plan, std::move(family), result);
  });
}

}  // namespace kccd::detail
