#include <algorithm>
#include <cmath>

#include "data/labels.hpp"
#include "kccd/info.hpp"
#include "page_assets.hpp"
#include "report/documents.hpp"
#include "report/markup.hpp"
#include "report/wording.hpp"
#include "runtime/format.hpp"
#include "study/disclosure/discretion.hpp"

namespace kccd::detail {
namespace {

std::string settings(const Result& result) {
  const FitOptions& options = result.options;
  std::string html = "<section><h2>Settings</h2><dl>\n";
  const auto add = [&](const char* term, const std::string& value) {
    html += text("<dt>{}</dt><dd>{}</dd>\n", term, escape(value));
  };
  add("Prior",
      name(options.prior) + (result.prior_reason.empty() ? "" : ", since " + result.prior_reason));
  const Sampling sampling = result.sampling.value_or(Sampling());
  const auto variance = [](double value, const std::shared_ptr<const Posterior>& posterior) {
    if (!posterior) return text("{:.3g}", value);
    return text("{:.3g} ({:.3g} – {:.3g}), sampled", value, posterior->limits.lower,
                posterior->limits.upper);
  };
  if (options.variance) add("Variance", variance(*options.variance, sampling.variance));
  if (options.group_variance)
    add("Group variance", variance(*options.group_variance, sampling.group_variance));
  if (!result.cv.empty()) add("Cross-validation", text("{} folds", options.folds));
  if (!options.unpenalized.empty()) add("Unpenalized", join(options.unpenalized, ", "));
  if (options.bootstrap > 0)
    add("Bootstrap",
        text("{} replicates{}", options.bootstrap,
             result.failed_replicates < 0 ? "" : text(", {} failed", result.failed_replicates)));
  if (result.sampling)
    add("Posterior", text("{} draws in {} chains, which have {}; {:.0f}% accepted",
                          with_commas(sampling.draws), sampling.chains,
                          sampling.mixed ? "mixed" : "not mixed", 100 * sampling.acceptance_rate));
  add("Seed", std::to_string(options.seed));
  const bool stopped =
      std::any_of(result.estimates.begin(), result.estimates.end(),
                  [](const Estimate& row) { return row.status == Status::not_converged; });
  add("Fit", text("{} after {} iterations",
                  result.converged ? "converged"
                  : stopped        ? "not converged"
                                   : "converged, but for infinite estimates,",
                  result.iterations));
  if (!std::isnan(result.log_likelihood))
    add("Log-likelihood", text("{:.2f}", result.log_likelihood));
  add("Engine", text("{}, {} precision", name(options.engine), name(options.precision)));
  add("Backend", text("{}, {} thread(s){}", name(options.backend), options.threads,
                      result.ranks > 1 ? text(", {} ranks", result.ranks) : ""));
  const Seconds& time = result.seconds;
  add("Time", text("{:.2f} s", time.read + time.cv + time.fit + time.intervals + time.bootstrap +
                                   time.profile + time.posterior));
  add("Version", text("kccd {}", version()));
  return html + "</dl></section>\n";
}

std::string size_of_series(const Result& result) {
  const auto count = [](std::size_t value) { return escape(spell_count(value)); };
  return text(
      "{} subjects, {} events, {} eras and {} covariates. {} subjects without events were dropped.",
      count(result.subjects), count(result.events), count(result.eras),
      count(result.estimates.size()), count(result.dropped_subjects));
}

std::string size_of_regression(const Result& result) {
  const bool has_intercept = intercept_of(result) != nullptr;
  return text("{}{}, {} and {}.{}", counted(result.eras, "row"),
              result.strata == 0 ? "" : text(" in {} strata", with_commas(result.strata)),
              counted(result.events, "event"),
              counted(result.estimates.size() - (has_intercept ? 1 : 0), "covariate"),
              result.weighted ? ' ' + weight_words(result) : "");
}

std::string baseline(const Result& result) {
  const Estimate* row = intercept_of(result);
  if (row == nullptr) return "";
  return text(" {}, where all covariates are 0: {}{}{}.", model_words(result.model).baseline,
              rate_ratio(row->estimate),
              row->limits ? text(" ({} – {})", rate_ratio(row->limits->lower),
                                 rate_ratio(row->limits->upper))
                          : "",
              row->status == Status::ok ? "" : text(" ({})", name(row->status)));
}

}  // namespace

std::string signals_html(const Result& result, const Labels& labels) {
  const std::vector<const Estimate*> passed = signals(result);
  const std::string ratio = model_words(result.model).ratio;
  std::string preface = text(
      "<p>At a Bayesian false discovery rate of {:g}%, {}.", 100 * result.options.fdr.value_or(0),
      passed.empty()       ? "there is no signal"
      : passed.size() == 1 ? "there is one signal"
                           : text("there are {} signals", with_commas(passed.size())));
  for (const Estimate& row : result.estimates)
    if (row.estimate == HUGE_VAL && !row.unasked && &row != intercept_of(result) &&
        can_be_signal(row.name))
      preface += text(" <strong>{}</strong> has an infinite {}, and no posterior to rank it by.",
                      escape(display_name(row, labels)), ratio);
  preface += "</p>\n";
  if (passed.empty()) return "<h2>Signals</h2>\n" + preface;
  const Wording& wording = wording_of(result.model);
  preface += text(
      "<p class=\"note\">{} {} above 1, by however little. The prior learns what share of {}s have "
      "exactly no effect. The rate allows for chance, and not for bias.</p>\n",
      wording.signal_is, ratio, wording.covariate);
  return table_html({"Signals", "Covariate", preface, true, true, result.model}, passed, labels);
}

std::string page_html(const std::string& title, const std::string& body) {
  return text(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>{}</title>\n<style>\n{}</style></head><body>\n{}<script>\n{}</script></body></"
      "html>\n",
      escape(title), kPageStyle, body, kPageScript);
}

std::string warnings_html(const std::vector<std::string>& warnings) {
  if (warnings.empty()) return "";
  std::string html = "<h2>Warnings</h2><ul class=\"warnings\">\n";
  for (const std::string& warning : warnings) html += "<li>" + escape(warning) + "</li>\n";
  return html + "</ul>\n";
}

std::string fit_html(const Result& result) {
  std::string html = "<div class=\"columns\">\n";
  if (!result.cv.empty())
    html += "<section><h2>Cross-validation</h2>\n" + cv_svg(result) + "</section>\n";
  return html + settings(result) + "</div>\n";
}

std::string report_html(const Result& result, const Labels& labels) {
  const ModelWords words = model_words(result.model);
  std::string html =
      text("<h1>{}</h1>\n<p class=\"note\">{}</p>\n", words.title,
           result.model == Model::sccs ? size_of_series(result)
                                       : size_of_regression(result) + baseline(result));
  html += warnings_html(warnings_for_files(result)) + "<h2>Effects</h2>\n" +
          effects_svg(result, labels);
  if (const std::string of_prior = prior_words(result); !of_prior.empty())
    html += text("<p class=\"note\">{}</p>\n", of_prior);
  if (result.sampling && result.options.fdr) html += signals_html(result, labels);
  html += fit_html(result);
  const auto add_table = [&](TableHead head, const std::vector<const Estimate*>& rows) {
    head.model = result.model;
    html += table_html(head, rows, labels);
  };
  if (!result.class_effects.empty())
    add_table({"Class effects", "Group"}, rank_by_harm(result.class_effects));
  add_table({"Estimates"}, rank_effects(result));
  return page_html("kccd report", html);
}

}  // namespace kccd::detail
