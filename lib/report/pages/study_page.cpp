// The report on one outcome, in the order in which a reviewer asks.
#include <algorithm>

#include "report/study_parts.hpp"
#include "report/wording.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

std::string attrition_html(const EraSummary& eras) {
  std::string html =
      "<h2>Attrition</h2>\n<table class=\"plain\"><thead><tr><th>Step</th><th "
      "class=\"number\">People</th>"
      "<th class=\"number\">Records</th></tr></thead><tbody>\n";
  html +=
      text("<tr class=\"total\"><td>Read</td>{}{}</tr>\n",
           figure_cell(spell_count(eras.people_read)), figure_cell(spell_count(eras.records_read)));
  for (const Attrition& rule : eras.removed)
    if (rule.people > 0 || rule.records > 0)
      html += text("<tr><td class=\"part\">less: {}</td>{}{}</tr>\n", escape(rule.rule),
                   figure_cell(spell_count(rule.people)), figure_cell(spell_count(rule.records)));
  return html +
         text("<tr class=\"total\"><td>Cases</td>{}<td></td></tr>\n</tbody></table>\n",
              figure_cell(spell_count(eras.subjects))) +
         note("The rules apply in this order. Those that removed nothing are left out.");
}

std::string cases_html(const Findings& findings) {
  const EraSummary& eras = findings.result.eras;
  std::string html = "<h2>Who the cases are</h2>\n<table class=\"plain\"><tbody>\n";
  html +=
      text("<tr class=\"total\"><td>Cases</td>{}</tr>\n", figure_cell(spell_count(eras.subjects)));
  for (const Spread& spread : findings.spreads)
    html += text("<tr><td>{}: median (quartiles)</td>{}</tr>\n", spread.heading,
                 figure_cell(spread.value));
  for (const Tally& tally : findings.tallies) {
    for (const auto& [category, cases] : tally.cases) {
      if (cases == 0) continue;
      const std::string share = is_hidden(cases)
                                    ? ""
                                    : text(" ({:.1f}%)", 100 * static_cast<double>(cases) /
                                                             static_cast<double>(eras.subjects));
      html += text("<tr><td>{}: {}</td>{}</tr>\n", escape(tally.heading), escape(category),
                   figure_cell(spell_count(cases) + share));
    }
  }
  return html + "</tbody></table>\n";
}

std::string forests_html(const Findings& findings, std::size_t first, std::size_t last) {
  std::string html;
  for (std::size_t next = first; first < last; first = next) {
    next = std::min(last, first + count_featured(findings, first));
    html += "<figure>" + forest_svg(findings, first, next) + "</figure>\n";
  }
  return html;
}

std::string interaction_html(const Findings& findings, const std::string& by) {
  std::string preface;
  if (const auto& test = findings.result.interaction)
    preface = text(
        "<p>Against one effect for all, the likelihood-ratio statistic is {:.2f} on {} of freedom "
        "(p: {}).</p>\n",
        test->statistic, counted(test->degrees_of_freedom, "degree"),
        escape(p_value(test->p_value)));
  preface +=
      note(text("Each row is the rate ratio in its level, divided by that for {} {}. The "
                "adjustments and the other drugs' effects are common to all levels.",
                by, findings.levels[0]));
  return table_html({"Difference by " + by, "Window and level", preface, false, false},
                    findings.contrasts, {});
}

std::string effects_html(const Findings& findings, const Plan& plan) {
  const Result& fit = findings.result.fit;
  const std::size_t studied = findings.under_study;
  std::string html;
  const bool sandwich = plan.options.correction == Correction::exposure;
  if (studied > 0)
    html += "<h2>Rate ratios</h2>\n" + forests_html(findings, 0, studied) +
            note(text("The limits {}, and p is from {}. Neither allows for the number of windows.",
                      sandwich ? "are from sandwich standard errors"
                      : fit.sampling && findings.levels.empty() ? "hold 95% of the posterior"
                                                                : "are from the profile likelihood",
                      sandwich ? "those too" : "the likelihood-ratio test"));
  if (!findings.levels.empty()) html += interaction_html(findings, plan.options.by);
  const std::size_t others = findings.drugs.size() - studied;
  if (others == 0) return html;
  const std::size_t shown = count_featured(findings, studied);
  html += text("<h2>{}</h2>\n", studied > 0 ? "Other drugs in the model" : "Rate ratios") +
          forests_html(findings, studied, studied + shown) +
          note(text("{}, by the evidence that they raise the rate.{} {}",
                    shown < others ? text("The first {} of {}", shown, counted(others, "drug"))
                                   : "All drugs",
                    findings.with_evidence < findings.drugs.size()
                        ? text(" Those without an event in a window{} are only in the table below.",
                               plan.options.min_count > 1 ? ", or with a hidden count," : "")
                        : "",
                    prior_words(fit)));
  return html;
}

std::string first_days_html(const Findings& findings) {
  std::vector<const Estimate*> rows;
  const std::size_t drugs = findings.under_study > 0 ? findings.under_study : findings.drugs.size();
  for (std::size_t k = 0; k < drugs; ++k)
    if (const Estimate* row = findings.drugs[k].first_day;
        row != nullptr && (findings.under_study > 0 || (row->limits && row->limits->lower > 0)))
      rows.push_back(row);
  if (rows.empty()) return "";
  return table_html(
      {"First days", "Drug and day",
       note(text(
           "A drug is often given for the event, so the first day of each course is kept out of "
           "its effect. A drug that acts at once shows here too.{}",
           findings.under_study > 0
               ? ""
               : " These are the first days whose limits are above 1, which some are by chance.")),
       false, true},
      rows, {});
}

std::string timings_html(const Findings& findings, const Plan& plan) {
  if (findings.timings.empty()) return "";
  std::string html =
      "<h2>Events by days since exposure</h2>\n" +
      note(text("Bars count events around the start of each course, so one near two courses counts "
                "twice. The line is "
                "what to expect if each case's events fell evenly on their days under study, with "
                "no adjustment. "
                "The windows are shaded, for a course of median length.{}",
                plan.options.min_count > 1 ? " A dot stands for a hidden count." : "")) +
      "<div class=\"panels\">\n";
  for (const Timing& timing : findings.timings)
    html += "<figure>" + timing_svg(timing, findings.drugs[timing.drug]) + "</figure>\n";
  return html + "</div>\n";
}

std::string curves_html(const Findings& findings) {
  if (findings.curves.empty()) return "";
  std::string html = "<h2>Age, season and calendar time</h2>\n<div class=\"panels\">\n";
  for (const Curve& curve : findings.curves) {
    if (curve.points.size() < 2) {
      html += note(text("There is no curve to show for {}.", role_name(curve.role)));
      continue;
    }
    const bool banded =
        std::all_of(curve.points.begin(), curve.points.end(),
                    [](const Curve::Point& point) { return point.limits.has_value(); });
    html += text("<figure>{}<figcaption>Against {}{}.{}</figcaption></figure>\n",
                 curve_svg(curve, findings.dated), escape(curve.reference),
                 banded ? ", with a 95% band" : "",
                 curve.has_gaps
                     ? " Where the estimate is 0, infinite, missing or withheld, nothing is drawn."
                     : "");
  }
  return html + "</div>\n";
}

}  // namespace

std::string min_count_html(const Plan& plan) {
  if (plan.options.min_count <= 1) return "";
  return note(
      text("Counts from 1 to {} are hidden. Estimates, totals and figures that would give them "
           "away are withheld, and so are the numbers in warnings about the records.{}",
           plan.options.min_count - 1,
           plan.options.reveal_profiles
               ? " But profile.csv was asked for whole, and its slopes reveal hidden counts."
               : ""));
}

std::string study_html(const Findings& findings, const Plan& plan) {
  const OutcomeResult& result = findings.result;
  const Result& fit = result.fit;
  std::string html = "<h1>" + escape(result.question) + "</h1>\n" +
                     note(text("A self-controlled case series. Cases: {}. Events: {}.",
                               spell_count(fit.subjects), spell_count(fit.events))) +
                     verdict_html(findings) + "<p class=\"answer\">" + escape(result.answer) +
                     "</p>\n" + min_count_html(plan) + warnings_html(warnings_for_files(findings)) +
                     design_html(findings, plan);
  html += "<div class=\"panels\"><section>" + attrition_html(result.eras) + "</section><section>" +
          cases_html(findings) + "</section></div>\n";
  html += effects_html(findings, plan) + correction_html(findings, plan) +
          calibration_html(findings) + diagnostics_html(findings, plan) +
          screened_checks_html(findings, plan) + timings_html(findings, plan) +
          curves_html(findings);
  if (fit.sampling && fit.options.fdr && findings.under_study == 0) html += signals_html(fit, {});
  html += first_days_html(findings);
  if (!fit.class_effects.empty())
    html += table_html({"Class effects", "Group"}, rank_by_harm(fit.class_effects), {});
  std::vector<const Estimate*> rows;
  for (const DrugEffects& drug : findings.drugs)
    for (const Effect& effect : drug.effects) rows.push_back(effect.row);
  html += table_html({"All drugs", "Drug and window",
                      note(text("estimates.csv has every row, and the terms of the adjustments. {}",
                                prior_words(fit))),
                      false, false},
                     rows, {});
  return page_html(result.question, html + fit_html(fit));
}

}  // namespace kccd::detail
