#include "report/wording.hpp"

#include <algorithm>

#include "data/models.hpp"
#include "kccd/write.hpp"
#include "report/markup.hpp"
#include "runtime/format.hpp"

namespace kccd {

const detail::Wording& detail::wording_of(Model model) {
  static constexpr Wording kOfSeries = {
      "Probability of harm",          "Exposed subjects",   "Exposed days", "Exposed events",
      "by their probability of harm", "few exposed events", "drug",         "Harm is a"};
  static constexpr Wording kOfRegression = {"Probability above 1",
                                            "Rows with it",
                                            "Their time",
                                            "Their events",
                                            "by the probability of a ratio above 1",
                                            "few events",
                                            "covariate",
                                            "A signal is a covariate with its"};
  return model == Model::sccs ? kOfSeries : kOfRegression;
}

std::string detail::ratio_column(Model model) {
  std::string column = facts_of(model).ratio;
  std::replace(column.begin(), column.end(), ' ', '_');
  return column;
}

std::string detail::ratio_heading(Model model) { return capitalized(facts_of(model).ratio); }

std::string detail::prior_words(const Result& result) {
  const char* ratio = facts_of(result.model).ratio;
  const char* few_events = wording_of(result.model).few_events;
  if (result.options.prior == Prior::mixture)
    return text(
        "Each {} and its limits are what the data allow under a wide prior, which matters only "
        "with {}.",
        ratio, few_events);
  if (!result.options.variance) return "";
  return text(
      "Each {} under the prior is its most probable value, which is pulled toward 1. Its limits "
      "are what the data allow under a wide prior, which matters only with {}.",
      ratio, few_events);
}

ModelWords model_words(Model model) {
  const detail::ModelFacts& facts = detail::facts_of(model);
  const std::string ratio = facts.ratio;
  return {detail::capitalized(facts.title), ratio,
          facts.has_intercept ? "Baseline " + ratio.substr(0, ratio.find(' ')) : ""};
}

std::string weight_words(const Result& result) {
  const auto any = [&](IntervalMethod method) {
    return std::any_of(result.estimates.begin(), result.estimates.end(),
                       [&](const Estimate& row) { return row.interval == method; });
  };
  if (!any(IntervalMethod::sandwich))
    return "The limits take weights as counts; for other weights, use those of --bootstrap.";
  return any(IntervalMethod::approximate_posterior)
             ? "Estimates without a prior have sandwich limits; the others take weights as counts."
             : "The weights are not counts, so the limits are from sandwich standard errors.";
}

const Estimate* intercept_of(const Result& result) {
  const bool present = detail::facts_of(result.model).has_intercept && !result.estimates.empty();
  return present ? result.estimates.data() : nullptr;
}

std::vector<const Estimate*> rank_effects(const Result& result) {
  std::vector<const Estimate*> rows = rank_by_harm(result.estimates);
  rows.erase(std::remove(rows.begin(), rows.end(), intercept_of(result)), rows.end());
  return rows;
}

}  // namespace kccd
