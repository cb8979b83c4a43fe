// From a case series to its fits, by way of data sets that stay in memory.
#include <algorithm>
#include <set>
#include <unsupported/Eigen/SpecialFunctions>
#include <utility>

#include "data/labels.hpp"
#include "inference/analysis.hpp"
#include "inference/resampling/cross_validation.hpp"
#include "study/corrections/exposure.hpp"
#include "study/effects.hpp"

namespace kccd::detail {
namespace {

/// Real records have outcomes with a handful of cases. Returns whether it has set a variance.
bool fix_variances_of_few(std::size_t cases, FitOptions& options) {
  constexpr double kVarianceOfFew = 1;
  if (cases >= kSubjectsToAFold * options.folds || options.grid || options.sample_variance ||
      options.sample_group_variance || options.prior == Prior::mixture)
    return false;
  const bool of_groups = !options.groups.empty() && !options.group_variance;
  if (of_groups) options.group_variance = kVarianceOfFew;
  return !std::exchange(options.variance, options.variance.value_or(kVarianceOfFew)) || of_groups;
}

/// Gives the covariates that a warning quotes their labels.
void label_quotations(std::string& warning, const std::map<std::string, std::string>& labels) {
  for (std::size_t open = 0; (open = warning.find('\'', open)) != kNone; ++open) {
    const std::size_t length = warning.find('\'', open + 1) - open - 1;
    if (length > warning.size()) return;
    if (const std::string label = find_label(warning.substr(open + 1, length), labels);
        !label.empty()) {
      const std::string quoted = quote(label);
      warning.replace(open, length + 2, quoted);
      open += quoted.size() - 1;
    }
  }
}

class Fitter {
 public:
  Fitter(const CaseSeries& series, const Plan& plan, int threads, const ProgressCallback& progress)
      : series_(series), plan_(plan), threads_(threads), progress_(progress) {
    std::vector<bool> drugs(series.records().drugs.size());
    for (const std::uint32_t drug : plan.focus) drugs[drug] = true;
    for (const Term& term : series.features().terms()) {
      of_focus_.push_back(term.role == Term::kWindow && drugs[term.drug]);
      under_study_.push_back(of_focus_.back() && !term.unasked);
    }
  }

  Interaction interaction(std::optional<std::uint32_t> reference) const {
    const std::optional<Trait>& by = series_.records().by;
    return {under_study_, by ? &*by : nullptr, reference};
  }

  Dataset cut(const Interaction& interaction, const Amendment& amendment,
              const FitOptions& options) const {
    const std::shared_ptr<SeriesTable> table =
        series_.table(interaction, amendment, options, threads_, progress_);
    table->labels = plan_.labels;
    return Dataset(table);
  }

  /// Takes the prior from the terms under study, which get profiles, and from their first days and
  /// the adjustments.
  FitOptions with_roles(FitOptions options, const Dataset& data,
                        const Interaction& interaction) const {
    const auto add = [&](const std::string& name, bool profiled) {
      if (!free_from_prior(name, data, options)) return;
      if (profiled) options.profile.push_back(name);
      options.covariance = true;
    };
    const std::vector<Term>& terms = series_.features().terms();
    for (std::size_t t = 0; t < terms.size(); ++t) {
      const bool adjusts = terms[t].role != Term::kWindow;
      if (of_focus_[t] ||
          (adjusts && (!plan_.options.shrink_adjustments || options.prior == Prior::none)))
        add(terms[t].name, under_study_[t]);
      if (!under_study_[t] || interaction.trait == nullptr) continue;
      for (std::uint32_t level = 0; level < interaction.trait->levels.size(); ++level)
        add(interaction.name(terms[t], level), true);
    }
    if (options.profile.empty()) options.profile_grid.reset();
    options.threads = plan_.fit.threads == 0 && threads_ > 1 ? 0 : threads_;
    return options;
  }

  /// The study's model, with these options in place of the plan's.
  Result fit(const Interaction& interaction, const Amendment& amendment, const FitOptions& given,
             bool profiled) const {
    const Dataset data = cut(interaction, amendment, given);
    FitOptions options = with_roles(given, data, interaction);
    if (!plan_.focus.empty() && options.profile.size() == given.profile.size())
      refuse("no case spends a day under study in a window of the drugs of --focus");
    if (!profiled) options.profile.clear(), options.profile_grid.reset();
    const bool fixed = fix_variances_of_few(data.subjects(), options);
    Reporter reporter(progress_);
    Result result = analyze(store_of(data), options, reporter, FitPurpose::study);
    for (std::string& warning : result.warnings) label_quotations(warning, plan_.labels);
    if (fixed && result.options.variance)
      result.warnings.emplace_back(
          "the cases are too few for cross-validation, so the prior is a weak one, of variance 1; "
          "--variance gives another");
    return result;
  }

  /// Another model of the same cases, at the variances of `main`, and without draws or resamples.
  Result refit(const Interaction& interaction, const Amendment& amendment, const Result& main,
               bool profiled) const {
    const Dataset data = cut(interaction, amendment, refit_options(main));
    FitOptions options = with_roles(refit_options(main, data), data, interaction);
    if (!profiled) options.profile.clear();
    return fit_again(data, std::move(options), FitPurpose::study, progress_);
  }

  /// A prior would hide the negative controls' error, so they have none. In a screen, no drug has.
  std::vector<Estimate> fit_unshrunk(const Amendment& amendment, const Result& main) const {
    const Dataset data = cut({}, amendment, refit_options(main));
    FitOptions options = refit_options(main, data);
    options.covariance = false;
    if (plan_.focus.empty()) options.prior = Prior::none;
    const std::vector<std::uint32_t>& controls = plan_.control_drugs;
    for (const Term& term : series_.features().terms())
      if (term.role == Term::kWindow && std::count(controls.begin(), controls.end(), term.drug) > 0)
        free_from_prior(term.name, data, options);
    return fit_again(data, std::move(options), FitPurpose::study, progress_).estimates;
  }

 private:
  const CaseSeries& series_;
  const Plan& plan_;
  int threads_;
  const ProgressCallback& progress_;
  /// For each term: whether it is of a drug of the focus, and not just its first days.
  std::vector<bool> of_focus_;
  std::vector<bool> under_study_;
};

std::ptrdiff_t count_estimable(const Result& result) {
  return std::count_if(result.estimates.begin(), result.estimates.end(), [](const Estimate& row) {
    return row.status != Status::constant && row.status != Status::aliased;
  });
}

bool stopped_early(const Result& result) {
  return std::any_of(result.estimates.begin(), result.estimates.end(),
                     [](const Estimate& row) { return row.status == Status::not_converged; });
}

/// The other drugs have the same prior in both fits, so the test is of their posteriors' tops.
std::optional<InteractionTest> test_interaction(const Result& apart, const Result& common) {
  const auto freedom = static_cast<int>(count_estimable(apart) - count_estimable(common));
  if (freedom <= 0 || stopped_early(apart) || stopped_early(common)) return std::nullopt;
  const double statistic = std::max(0.0, 2 * (apart.log_posterior - common.log_posterior));
  return InteractionTest{statistic, freedom, Eigen::numext::igammac(freedom / 2.0, statistic / 2)};
}

/// Weighted days are no days, so the counts are the ordinary ones too.
void set_beside(const std::vector<Estimate>& ordinary, std::vector<Estimate>& corrected) {
  for (Estimate& row : corrected) {
    const Estimate* standard = find_row(ordinary, row.name);
    row.standard = standard != nullptr
                       ? Uncorrected{standard->estimate, standard->se, standard->limits}
                       : Uncorrected{NAN, {}, {}};
    row.exposed = standard != nullptr ? standard->exposed : Exposure();
  }
}

/// `ordinary` is the fit without the amendment, if there is one.
void compare_levels(const Fitter& fitter, const Trait& by, const Amendment& amendment,
                    const Result* ordinary, OutcomeResult& result) {
  const Interaction each = fitter.interaction(std::nullopt);
  Result apart = fitter.refit(each, amendment, result.fit, true);
  const Result common = fitter.refit({}, amendment, result.fit, false);
  if (ordinary != nullptr)
    set_beside(fitter.refit(each, {}, *ordinary, true).estimates, apart.estimates);
  result.interaction = test_interaction(apart, common);
  for (Estimate& row : apart.estimates) {
    row.covariances.clear();
    if (row.profile) result.by_level.push_back(std::move(row));
  }
  if (!result.interaction)
    result.fit.warnings.push_back(
        text("there is no test of a difference by {}: {}", by.name,
             stopped_early(apart) || stopped_early(common)
                 ? "one of its fits did not converge"
                 : "no window under study has an estimate in two levels"));
}

}  // namespace

void estimate_effects(const CaseSeries& series, const Plan& plan, bool mere_control, int threads,
                      const ProgressCallback& progress, Findings& findings) {
  const Fitter fitter(series, plan, threads, progress);
  const std::optional<Trait>& by = series.records().by;
  std::optional<std::uint32_t> reference;
  if (by) {
    std::set<std::uint32_t> levels;
    for (const Case& person : series.cases()) levels.insert(by->level_of[person.person]);
    reference = *levels.begin();
    for (const std::uint32_t level : levels) findings.levels.push_back(by->levels[level]);
    if (levels.size() == 1)
      refuse("--by: every case has the {} {}, so there is nothing to compare", by->name,
             quote(findings.levels[0]));
  }
  OutcomeResult& result = findings.result;
  const Correction correction = plan.options.correction;
  std::optional<ObservationCorrection> endings;
  std::vector<std::string> warnings;
  if (correction == Correction::observation)
    findings.censoring = endings.emplace(series, threads, progress, warnings).censoring();
  if (correction == Correction::exposure) require_doses(series);

  const Interaction interaction = fitter.interaction(reference);
  // Without its draws, a sampled variance would have no value.
  const FitOptions lean = plan.fit.sample_variance || plan.fit.sample_group_variance
                              ? plan.fit
                              : without_resampling(plan.fit);
  const FitOptions& wanted = mere_control ? lean : plan.fit;
  result.fit = fitter.fit(interaction, {}, endings ? lean : wanted, !mere_control);
  result.eras.eras = result.fit.eras;
  for (const Term& term : series.features().terms())
    if (term.role != Term::kWindow) findings.adjustments.push_back(term);
  if (plan.options.diagnostics.enabled && !mere_control) {
    Diagnosis found =
        diagnose({series, result.fit, plan.focus, plan.options.diagnostics, threads, progress});
    result.diagnostics = std::move(found.rows);
    findings.months = std::move(found.months);
  }

  const Amendment amendment = endings ? endings->amendment() : Amendment();
  std::optional<Result> ordinary;
  if (correction != Correction::none) {
    const Result& standard = ordinary.emplace(std::move(result.fit));
    result.fit = endings ? fitter.fit(interaction, amendment, wanted, !mere_control)
                         : correct_exposure(series, standard, threads, progress);
    set_beside(standard.estimates, result.fit.estimates);
    result.fit.warnings.insert(result.fit.warnings.begin(), warnings.begin(), warnings.end());
  }
  if (by) compare_levels(fitter, *by, amendment, ordinary ? &*ordinary : nullptr, result);
  if (!plan.control_drugs.empty() &&
      (result.fit.options.variance || result.fit.options.prior == Prior::mixture))
    findings.unshrunk = fitter.fit_unshrunk(amendment, result.fit);
}

}  // namespace kccd::detail
