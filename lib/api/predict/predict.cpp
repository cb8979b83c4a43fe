#include "api/predict/predict.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "data/models.hpp"
#include "io/formats/rows_to_predict.hpp"
#include "kccd/write.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd {
namespace detail {
namespace {

/// For each covariate of the data. NaN stays only for an infinite estimate without a direction.
std::vector<double> coefficients_for(const Result& fit, const std::vector<std::string>& covariates,
                                     std::vector<std::string>& warnings) {
  std::unordered_map<std::string_view, double> known;
  for (const Estimate& row : fit.estimates) {
    if (row.status == Status::withheld)
      refuse(
          "the estimate of {} is withheld, so this fit cannot predict; run the study without "
          "--min-count",
          quote(row.name));
    const bool left_out = std::isnan(row.estimate) && row.status != Status::infinite;
    if (!known.emplace(row.name, left_out ? 0 : fitted_effect(fit, row)).second)
      refuse("the fit has two estimates for {}", quote(row.name));
  }
  const bool has_intercept = facts_of(fit.model).has_intercept;
  if (has_intercept && known.count(kIntercept) == 0) refuse("the fit has no {}", kIntercept);
  std::vector<double> beta;
  std::vector<std::string_view> unseen;
  for (const std::string& covariate : covariates) {
    const auto found = known.find(covariate);
    if (found == known.end()) unseen.emplace_back(covariate);
    beta.push_back(found != known.end() ? found->second : 0);
  }
  if (!unseen.empty() && unseen.size() + (has_intercept ? 1 : 0) == covariates.size())
    refuse("the fit has none of the data's covariates: {}", quote_some(unseen));
  if (!unseen.empty())
    warnings.push_back(text("the fit has not seen {} of the data, taken to have no effect: {}",
                            counted(unseen.size(), "covariate"), quote_some(unseen)));

  for (const std::string& covariate : covariates) known.erase(covariate);
  std::vector<std::string_view> absent;
  for (const Estimate& row : fit.estimates)
    if (const auto left = known.find(row.name); left != known.end() && left->second != 0)
      absent.emplace_back(row.name);
  if (!absent.empty())
    warnings.push_back(
        text("the data lack {} with an effect in the fit, taken as 0 in every row: {}; if the fit "
             "had options for reading, give them here too",
             counted(absent.size(), "covariate"), quote_some(absent)));
  return beta;
}

double response(Model model, double eta, double time) {
  if (model == Model::logistic) return 1 / (1 + std::exp(-eta));
  return model == Model::poisson ? time * std::exp(eta) : std::exp(eta);
}

/// Where time is optional, it scales the predictions. The intercept's exposure is that of all rows.
void doubt_time(const Result& fit, const Responses& rows, std::vector<std::string>& warnings) {
  const Estimate* intercept = intercept_of(fit);
  if (facts_of(fit.model).time != Need::optional || intercept == nullptr || !intercept->exposed)
    return;
  const Exposure& all = *intercept->exposed;
  const bool had_time = all.days != static_cast<double>(all.subjects);
  const bool has_time =
      std::any_of(rows.time.begin(), rows.time.end(), [](double t) { return t != 1; });
  if (had_time == has_time) return;
  warnings.emplace_back(had_time ? "the fit had times and these rows have none, so the predictions "
                                   "are counts in one unit of time"
                                 : "the fit had no times, yet those of these rows multiply the "
                                   "predictions; --ignore-columns leaves them out");
}

void doubt_predictions(const Result& fit, Predictions& made) {
  const auto any_is = [&](Status status) {
    return std::any_of(fit.estimates.begin(), fit.estimates.end(),
                       [&](const Estimate& row) { return row.status == status; });
  };
  if (!fit.converged)
    made.warnings.emplace_back(
        any_is(Status::infinite) && !any_is(Status::not_converged)
            ? "the fit has infinite estimates, so rows with those covariates get their limits"
            : "the fit did not converge, so the predictions are those of its last iterate");
  const bool is_ratio = !facts_of(fit.model).has_intercept;
  if (is_ratio && !any_is(Status::infinite) &&
      std::any_of(made.values.begin(), made.values.end(),
                  [](double value) { return value == 0 || std::isinf(value); }))
    made.warnings.emplace_back(
        "some ratios are 0 or infinite, since a row of zeros is so far from the data; centre "
        "columns such as the calendar year, in the fit and here");
  const auto open = std::count_if(made.values.begin(), made.values.end(),
                                  [](double value) { return std::isnan(value); });
  if (open > 0)
    made.warnings.push_back(text("no prediction for {}, in which infinite estimates pull both ways",
                                 counted(static_cast<std::size_t>(open), "row")));
}

}  // namespace

Predictions predict_rows(const Result& fit, ReadOptions options, const RowReader& read) {
  if (options.model && *options.model != fit.model)
    refuse("--model is {}, but the fit's is {}", name(*options.model), name(fit.model));
  options.model = fit.model;
  const std::shared_ptr<const RowTable> table = read(options);
  const Responses& rows = *table->responses;
  Predictions made{std::vector<std::int64_t>(rows.rows()), std::vector<double>(rows.rows()),
                   table->warnings};
  const std::vector<double> beta = coefficients_for(fit, table->covariates, made.warnings);
  constexpr std::size_t kBlock = 4096;
  for_each("kccd::predict", (rows.rows() + kBlock - 1) / kBlock, host_threads(options.threads),
           [&](std::size_t block, int) {
             const std::size_t end = std::min(rows.rows(), (block + 1) * kBlock);
             for (std::size_t row = block * kBlock; row < end; ++row) {
               double eta = 0;
               table->design->for_each_entry(
                   row, [&](std::uint32_t j, double value) { eta += value * beta[j]; });
               made.row_ids[rows.places[row]] = rows.ids[row];
               made.values[rows.places[row]] = response(fit.model, eta, rows.time[row]);
             }
           });
  doubt_time(fit, rows, made.warnings);
  doubt_predictions(fit, made);
  return made;
}

}  // namespace detail

Predictions predict(const Result& fit, const std::string& path, const ReadOptions& options,
                    const ProgressCallback& progress) {
  return detail::predict_rows(fit, options, [&](const ReadOptions& settled) {
    return detail::read_rows_to_predict(path, settled, progress);
  });
}

Predictions predict(const Result& fit, const ArrowTable& outcomes, const ArrowTable& covariates,
                    const ReadOptions& options, const ProgressCallback& progress) {
  return detail::predict_rows(fit, options, [&](const ReadOptions& settled) {
    return covariates ? detail::read_rows_to_predict(outcomes, covariates, settled, progress)
                      : detail::read_rows_to_predict(outcomes, settled, progress);
  });
}

}  // namespace kccd
