// From a case series to its fits, by way of data sets that stay in memory.
#include <algorithm>
#include <set>
#include <unsupported/Eigen/SpecialFunctions>
#include <utility>

#include "data/assembler.hpp"
#include "data/labels.hpp"
#include "inference/analysis.hpp"
#include "inference/cross_validation.hpp"
#include "io/pipeline.hpp"
#include "study/effects.hpp"

namespace kccd::detail {
namespace {

/// Where a window holds all of a drug's events, the held-out score rises with the variance without
/// end. At 10, one standard deviation is already a rate ratio of 24.
Result fit_rate_ratios(const Dataset& data, const FitOptions& options,
                       const ProgressCallback& progress) {
  Reporter reporter(progress);
  return analyze(table_of(data), options, reporter, 1);
}

class Fitter {
 public:
  Fitter(const CaseSeries& series, const Plan& plan, int threads, const ProgressCallback& progress)
      : series_(series), plan_(plan), threads_(threads), progress_(progress) {
    std::vector<bool> drugs(series.records().drugs.size());
    for (const std::uint32_t drug : plan.focus) drugs[drug] = true;
    for (const Term& term : series.features().terms())
      under_study_.push_back(term.role == Term::kWindow && drugs[term.drug]);
  }

  Interaction interaction(std::optional<std::uint32_t> reference) const {
    const std::optional<Trait>& by = series_.records().by;
    return {under_study_, by ? &*by : nullptr, reference};
  }

  Dataset cut(const Interaction& interaction) const {
    Stopwatch clock;
    Reporter reporter(progress_);
    reporter.begin("cut", static_cast<double>(series_.pieces()));
    Assembler assembler("the cases");
    const auto add = [&](RowBlock& block) { assembler.add(std::move(block)); };
    OrderedMerge<RowBlock, decltype(add)> ordered(add, 4 * static_cast<std::size_t>(threads_));
    for_each("kccd::cut", series_.pieces(), threads_, [&](std::size_t piece, int worker) {
      if (!ordered.add(piece, [&] { return series_.rows(piece, interaction); })) ordered.rethrow();
      if (worker == 0) reporter.advance(threads_);
    });
    const std::shared_ptr<EraTable> table = assembler.finish(threads_, reporter);
    table->labels = plan_.labels;
    table->read_seconds = clock.lap();
    return Dataset(table);
  }

  /// Takes the prior from the terms under study, which get profiles, and from the adjustments.
  FitOptions with_roles(FitOptions options, const Dataset& data,
                        const Interaction& interaction) const {
    const std::vector<std::string>& names = data.covariates();
    const auto add = [&](const std::string& name, bool profiled) {
      if (!std::binary_search(names.begin(), names.end(), name, natural_less)) return;
      if (profiled) options.profile.push_back(name);
      options.covariance = true;
      if (std::count(options.unpenalized.begin(), options.unpenalized.end(), name) == 0)
        options.unpenalized.push_back(name);
    };
    const std::vector<Term>& terms = series_.features().terms();
    for (std::size_t t = 0; t < terms.size(); ++t) {
      const bool adjusts = terms[t].role != Term::kWindow;
      if (under_study_[t] ||
          (adjusts && (!plan_.options.shrink_adjustments || options.prior == Prior::none)))
        add(terms[t].name, !adjusts);
      if (!under_study_[t] || interaction.trait == nullptr) continue;
      for (std::uint32_t level = 0; level < interaction.trait->levels.size(); ++level)
        add(interaction.name(terms[t], level), true);
    }
    if (options.profile.empty()) options.profile_grid.reset();
    options.threads = plan_.fit.threads == 0 && threads_ > 1 ? 0 : threads_;
    return options;
  }

  /// Another model of the same cases, at the variances of `main`, and without draws or resamples.
  Result refit(const Interaction& interaction, const Result& main, bool profiled) const {
    const Dataset data = cut(interaction);
    FitOptions options = plan_.fit;
    options.variance = main.options.variance;
    options.group_variance = main.options.group_variance;
    options.sample_variance = options.sample_group_variance = options.save_draws = false;
    options.draws = options.bootstrap = 0;
    options.fdr.reset();
    options.grid.reset();
    options.profile.clear();
    options.start.clear();
    const std::vector<std::string>& names = data.covariates();
    std::vector<std::string>& free = options.unpenalized;
    free.erase(std::remove_if(free.begin(), free.end(),
                              [&](const std::string& name) {
                                return std::count(names.begin(), names.end(), name) == 0;
                              }),
               free.end());
    options = with_roles(std::move(options), data, interaction);
    if (!profiled) options.profile.clear(), options.profile_grid.reset();
    return fit_rate_ratios(data, options, progress_);
  }

 private:
  const CaseSeries& series_;
  const Plan& plan_;
  int threads_;
  const ProgressCallback& progress_;
  /// For each term.
  std::vector<bool> under_study_;
};

/// Real records have outcomes with a handful of cases. Returns whether it has set a variance.
bool fix_variances_of_few(std::size_t cases, FitOptions& options) {
  constexpr double kWeakVariance = 1;
  if (cases >= kSubjectsToAFold * options.folds || options.grid || options.sample_variance ||
      options.sample_group_variance)
    return false;
  const bool of_groups = !options.groups.empty() && !options.group_variance;
  if (of_groups) options.group_variance = kWeakVariance;
  return !std::exchange(options.variance, options.variance.value_or(kWeakVariance)) || of_groups;
}

/// Gives the covariates that a warning quotes their labels.
void label_quotations(std::string& warning, const std::map<std::string, std::string>& labels) {
  for (std::size_t open = 0; (open = warning.find('\'', open)) != kNone; ++open) {
    const std::size_t length = warning.find('\'', open + 1) - open - 1;
    if (length > warning.size()) return;
    if (const std::string label = find_label(warning.substr(open + 1, length), labels);
        !label.empty()) {
      warning.replace(open + 1, length, label);
      open += label.size() + 1;
    }
  }
}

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

void compare_levels(const Fitter& fitter, const Trait& by, OutcomeResult& result) {
  Result apart = fitter.refit(fitter.interaction(std::nullopt), result.fit, true);
  const Result common = fitter.refit({}, result.fit, false);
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

void estimate_effects(const CaseSeries& series, const Plan& plan, int threads,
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
  {
    const Interaction interaction = fitter.interaction(reference);
    const Dataset data = fitter.cut(interaction);
    FitOptions options = fitter.with_roles(plan.fit, data, interaction);
    if (!plan.focus.empty() && options.profile.size() == plan.fit.profile.size())
      refuse("no case spends a day under study in a window of the drugs of --focus");
    result.eras.eras = data.eras();
    const bool fixed = fix_variances_of_few(data.subjects(), options);
    result.fit = fit_rate_ratios(data, options, progress);
    for (std::string& warning : result.fit.warnings) label_quotations(warning, plan.labels);
    if (fixed && result.fit.options.variance)
      result.fit.warnings.emplace_back(
          "the cases are too few for cross-validation, so the prior is a weak one, of variance 1; "
          "--variance gives another");
  }
  if (by) compare_levels(fitter, *by, result);
}

}  // namespace kccd::detail
