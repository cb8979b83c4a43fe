// The diagnostics: the verdict, their tables, and the events of each month.
#include <algorithm>
#include <cmath>

#include "records/dates.hpp"
#include "records/record_names.hpp"
#include "report/data_table.hpp"
#include "report/figures/panel.hpp"
#include "report/study_parts.hpp"
#include "study/verdict.hpp"

namespace kccd::detail {
namespace {

std::string shown_value(const Diagnostic& check) {
  if (std::isnan(check.value)) return "";
  if (check.name == kRareOutcome) return text("{:.3g}%", 100 * check.value);
  return check.name == kEase ? text("{:.3f}", check.value) : rate_ratio(std::log(check.value));
}

std::string shown_doubt(const Diagnostic& check) {
  if (check.p_value)
    return text("p {}{}", *check.p_value < kLeastP ? "" : "= ", p_value(*check.p_value));
  if (!check.limits) return "";
  return shown_value({"", check.name, check.limits->lower}) + " – " +
         shown_value({"", check.name, check.limits->upper});
}

std::string result_cell(const Diagnostic& check, const Plan& plan, const Findings& findings) {
  if (!check.pass && check.message == kWithheldFigures) return text_cell("withheld");
  if (check.pass != false) return text_cell(check.pass ? "passes" : "not known");
  return is_allowed_for(check, plan, findings) ? text_cell("fails, but is allowed for")
                                               : "<td class=\"fails\">fails</td>";
}

/// What a check measures, and when it passes.
std::pair<std::string, std::string> define(const std::string& name, const Findings& findings,
                                           const DiagnosticOptions& options) {
  const std::string days = counted(options.probe_days, "day");
  const auto meeting = [](const Interval& bounds) {
    return text("limits meet {:.3g} – {:.3g}", bounds.lower, bounds.upper);
  };
  const std::string level = text("not clearly over {:g}", options.max_drift);
  if (name == kPreExposure)
    return {text("Rate ratio in the {} before", days), meeting(options.pre_exposure_bounds)};
  if (name == kEndOfObservation)
    return {text("Rate ratio in the last {} of observation", days), meeting(options.end_bounds)};
  if (name == kStability) return {"Factor by which monthly rates stray", level};
  if (name == kStabilityAdjusted)
    return {findings.is_adjusted() ? "The same, after the adjustments"
                                   : "The same, if smooth curves were fitted",
            level};
  if (name == kAgeStability) return {"Factor by which rates stray with age", level};
  if (name == kFirstDayExcess)
    return {"Rate ratio of a course's first day to the rest of its window",
            text("not clearly over {:g}", options.max_first_day)};
  if (name == kRepeats)
    return {text("Factor by which events within {} of each other inflate variances", days),
            text("not clearly over {:g}", options.max_repeats)};
  if (name == kLean)
    return {"Mean rate ratio of the drugs", meeting({1 / options.max_lean, options.max_lean})};
  if (name == kMdrr)
    return {text("Least rate ratio detectable with {:g}% power", 100 * options.power),
            text("under {:g}", options.max_mdrr)};
  if (name == kRareOutcome)
    return {"Cases among the people observed", text("up to {:g}%", 100 * options.max_prevalence)};
  return {"Expected systematic error in the log rate ratio", text("under {:g}", options.max_ease)};
}

std::string months_svg(const Findings& findings) {
  const std::vector<Month>& months = findings.months;
  double most = 1;
  for (const Month& month : months)
    most = std::max({most, month.expected, month.expected_adjusted,
                     is_hidden(month.observed) ? 0 : static_cast<double>(month.observed)});
  constexpr double kFigureWidth = 2 * kPanelWidth;
  const Axis x{months.front().first - 0.5, months.back().last + 0.5, kPanelLeft, kFigureWidth - 24};
  const Axis y{0, 1.08 * most, kPanelBottom, kPanelTop};
  const std::string title = findings.dated ? "Events by month" : "Events in each 30 days";
  Svg svg(kFigureWidth, kPanelHeight, title);
  draw_frame(svg, title, x, findings.dated ? date_ticks(x) : round_ticks(x),
             findings.dated ? "Date" : "Day", y, count_ticks(y), "Events");
  Svg::Points even;
  Svg::Points adjusted;
  for (const Month& month : months) {
    const double from = x(month.first - 0.5);
    const double to = x(month.last + 0.5);
    draw_count(svg, from, to, y, month.observed);
    even.insert(even.end(), {{from, y(month.expected)}, {to, y(month.expected)}});
    adjusted.insert(adjusted.end(),
                    {{from, y(month.expected_adjusted)}, {to, y(month.expected_adjusted)}});
  }
  svg.path(even, Svg::kInk, 1.2);
  svg.path(adjusted, Svg::kAccent, 2);
  return svg.finish();
}

}  // namespace

std::string diagnostics_csv(const OutcomeResult& result, const std::string& ending) {
  std::string csv;
  for (const Diagnostic& check : result.diagnostics) {
    const Interval limits = check.limits.value_or(Interval{NAN, NAN});
    csv += text("{},{},{},{},{},{}{}\n", csv_text(check.covariate), check.name,
                csv_number(check.value), csv_number(limits.lower), csv_number(limits.upper),
                !check.pass   ? ""
                : *check.pass ? "true"
                              : "false",
                ending);
  }
  return csv;
}

std::string months_csv(const Findings& findings) {
  std::string csv = "month,observed,expected,expected_adjusted\n";
  for (const Month& month : findings.months)
    csv += text(
        "{},{},{},{}\n",
        findings.dated ? spell_day(month.first, true).substr(0, 7) : std::to_string(month.first),
        csv_count(month.observed), csv_number(month.expected), csv_number(month.expected_adjusted));
  return csv;
}

std::string verdict_html(const Findings& findings) {
  const OutcomeResult& result = findings.result;
  if (result.verdict.empty()) return "";
  std::string html = text("<div class=\"verdict{}\"><p>{}</p>",
                          findings.is_doubtful ? " doubtful" : "", escape(result.verdict[0]));
  for (std::size_t k = 1; k < result.verdict.size(); ++k)
    html += (k == 1 ? "<ul><li>" : "<li>") + escape(result.verdict[k]) + "</li>\n";
  return html + (result.verdict.size() > 1 ? "</ul></div>\n" : "</div>\n");
}

std::string diagnostics_html(const Findings& findings, const Plan& plan) {
  if (findings.result.diagnostics.empty()) return "";
  const std::map<std::string, const DrugEffects*> drugs = drugs_by_token(findings);
  std::string html =
      "<h2>Diagnostics</h2>\n<table class=\"plain\"><thead><tr><th>Check</th><th>What it "
      "is</th><th "
      "class=\"number\">Value</th><th class=\"number\">95% limits, or p</th><th>Passes "
      "if</th><th>Result</th></tr></thead><tbody>\n";
  std::string remarks;
  for (const Diagnostic& check : findings.result.diagnostics) {
    if (is_of_screened_drug(check, findings)) continue;
    const auto [what, condition] = define(check.name, findings, plan.options.diagnostics);
    const auto drug = drugs.find(check.covariate);
    const std::string of =
        check.covariate.empty()
            ? ""
            : ": " + (drug != drugs.end() ? drug->second->name : check.covariate);
    html += text("<tr>{}{}{}{}{}{}</tr>\n", text_cell(check.name + of), text_cell(what),
                 figure_cell(shown_value(check)), figure_cell(shown_doubt(check)),
                 text_cell(condition), result_cell(check, plan, findings));
    if (!check.pass) remarks += ' ' + check.message;
  }
  html +=
      "</tbody></table>\n" +
      note(text("These are of the records, without any correction, and change no estimate. A pass "
                "does not prove an assumption, least of all with few cases.{}",
                remarks));
  if (findings.months.size() < 2) return html;
  return html +
         text(
             "<figure>{}<figcaption>The thin line is what to expect if each case's events fell "
             "evenly on their days. The thick one follows {}.</figcaption></figure>\n",
             months_svg(findings),
             findings.is_adjusted() ? "the study's adjustments"
                                    : "smooth curves that the study's model does not have");
}

std::string screened_checks_html(const Findings& findings, const Plan& plan) {
  std::map<std::pair<std::string, std::string>, const Diagnostic*> checks;
  for (const Diagnostic& check : findings.result.diagnostics)
    if (is_of_screened_drug(check, findings)) checks[{check.covariate, check.name}] = &check;
  if (checks.empty()) return "";
  const Diagnostic absent{"", "", NAN};
  const auto cells = [&](std::size_t drug, const std::string& name) {
    const auto found = checks.find({as_token(findings.drugs[drug].id), name});
    const Diagnostic& check = found != checks.end() ? *found->second : absent;
    const std::string limits =
        number_cell(check.limits ? check.limits->lower : NAN, shown_doubt(check));
    return number_cell(check.value, shown_value(check)) + (name == kPreExposure ? limits : "") +
           (found != checks.end() ? result_cell(check, plan, findings) : text_cell(""));
  };
  return data_table(
      "Diagnostics of each drug",
      note(text(
          "pre_exposure is the rate ratio in the {} before a course, without a prior, and with "
          "all else held as the study has it. Among many drugs, a few fail it by chance. first_day "
          "is that of a course's first day to the rest of its window. mdrr is the least rate ratio "
          "that could be detected.",
          counted(plan.options.diagnostics.probe_days, "day"))),
      {{"Drug"},
       {kPreExposure, true},
       {"95% limits", true},
       {"Result"},
       {kFirstDayExcess, true},
       {"Result"},
       {kMdrr, true},
       {"Result"}},
      findings.drugs.size(), [&](std::size_t k) {
        return text_cell(findings.drugs[k].name) + cells(k, kPreExposure) +
               cells(k, kFirstDayExcess) + cells(k, kMdrr);
      });
}

}  // namespace kccd::detail
