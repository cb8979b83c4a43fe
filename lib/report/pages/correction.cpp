// The corrected estimates, beside the ordinary ones.
#include <cmath>

#include "report/data_table.hpp"
#include "report/study_parts.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

std::string endings_words(const Censoring& censoring) {
  std::string words = text(
      "Each day is weighted by the chance that observation would have ended as it did, had the "
      "event come on that day (Farrington et al. 2011). The limits take the model of that chance "
      "as "
      "known. Censored cases: {}.",
      spell_count(censoring.censored_cases));
  if (censoring.models.empty()) return words;
  const CensoringModel& model = censoring.models[censoring.chosen];
  const double days = std::exp(model.log_rho) * kYearDays;
  const TimeUnit unit = unit_for(days);
  return words + text(
                     " The best model by AIC is {}, in which {:.0f}% of cases leave at a steady "
                     "rate, after {} {} on average.",
                     model.name(), 100 / (1 + std::exp(-model.logit_pi)), unit.number(days),
                     unit.name);
}

}  // namespace

std::string censoring_csv(const Censoring& censoring) {
  std::string csv = "model,log_likelihood,aic,chosen,log_rho,log_mu,logit_pi,log_nu\n";
  for (const CensoringModel& model : censoring.models)
    csv += text("{},{},{},{:d},{},{},{},{}\n", model.name(),
                csv_number(model.log_likelihood, "{:.6f}"), csv_number(model.aic(), "{:.6f}"),
                &model == &censoring.models[censoring.chosen], csv_number(model.log_rho),
                csv_number(model.log_mu), csv_number(model.logit_pi), csv_number(model.log_nu));
  return csv;
}

std::string correction_html(const Findings& findings, const Plan& plan) {
  if (plan.options.correction == Correction::none) return "";
  const std::vector<NamedEffect> rows = effects_in_question(findings);
  return data_table(
      "Corrected and ordinary estimates",
      note(
          (findings.censoring
               ? endings_words(*findings.censoring)
               : "Doses after a case's event are left out, and each case is compared with what "
                 "would "
                 "have happened without later doses (Farrington et al. 2009). The corrected limits "
                 "are from sandwich standard errors.") +
          " All other estimates in this report are the corrected ones."),
      {{"Drug and window"},
       {"Corrected rate ratio", true},
       {"95% limits", true},
       {"Ordinary rate ratio", true},
       {"95% limits", true}},
      rows.size(), [&](std::size_t k) {
        const Estimate& row = *rows[k].row;
        const Uncorrected standard = row.standard.value_or(Uncorrected{NAN, {}, {}});
        return text_cell(rows[k].name) + ratio_cell(row.estimate) + interval_cell(row.limits) +
               ratio_cell(standard.estimate) + interval_cell(standard.limits);
      });
}

}  // namespace kccd::detail
