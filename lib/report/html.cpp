#include <algorithm>
#include <cmath>
#include <functional>

#include "kccd/info.hpp"
#include "page_assets.hpp"
#include "report/documents.hpp"
#include "report/markup.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

struct Column {
  const char* heading;
  bool numeric;
  std::function<std::string(const Estimate&)> cell;
};

std::string text_cell(std::string_view words) { return "<td>" + escape(words) + "</td>"; }

/// The page's script sorts by `key`. The shortest digits of a float are far quicker to find than a
/// given number of them.
std::string number_cell(double key, const std::string& shown) {
  if (std::isnan(key)) return R"(<td data-key=""></td>)";
  return text(R"(<td data-key="{}">{}</td>)", static_cast<float>(std::clamp(key, -1e38, 1e38)),
              shown);
}

std::string interval_cell(const std::optional<Interval>& interval) {
  if (!interval) return number_cell(NAN, "");
  return number_cell(interval->lower,
                     rate_ratio(interval->lower) + " – " + rate_ratio(interval->upper));
}

template <class Count>
std::function<std::string(const Estimate&)> exposure_cell(Count Exposure::*count) {
  return [count](const Estimate& row) {
    const double value = row.exposed ? static_cast<double>(*row.exposed.*count) : NAN;
    const bool whole = value >= 100 && value < 1e18;
    return number_cell(value, whole ? with_commas(std::llround(value)) : text("{:.3g}", value));
  };
}

std::vector<Column> choose_columns(const char* first, const std::vector<Estimate>& rows,
                                   const Labels& labels) {
  using Row = const Estimate&;
  const auto any = [&](const auto& test) { return std::any_of(rows.begin(), rows.end(), test); };
  std::vector<Column> columns = {
      {first, false, [&](Row row) { return text_cell(display_name(row, labels)); }}};
  if (any_labelled(rows, labels))
    columns.push_back({"Id", false, [](Row row) { return text_cell(row.name); }});
  if (any([](Row row) { return !row.group.empty(); }))
    columns.push_back({"Group", false, [](Row row) { return text_cell(row.group); }});
  columns.push_back({"Rate ratio", true,
                     [](Row row) { return number_cell(row.estimate, rate_ratio(row.estimate)); }});
  if (any_has(rows, &Estimate::limits)) {
    columns.push_back({"95% limits", true, [](Row row) { return interval_cell(row.limits); }});
    columns.push_back({"Method", false, [](Row row) {
                         std::string method = name(row.interval);
                         std::replace(method.begin(), method.end(), '_', ' ');
                         return text_cell(method);
                       }});
  }
  if (any_has(rows, &Estimate::exposed)) {
    columns.push_back({"Exposed subjects", true, exposure_cell(&Exposure::subjects)});
    columns.push_back({"Exposed days", true, exposure_cell(&Exposure::days)});
    columns.push_back({"Exposed events", true, exposure_cell(&Exposure::events)});
  }
  if (any_has(rows, &Estimate::bootstrap))
    columns.push_back({"Non-zero", true, [](Row row) {
                         const double share = row.nonzero_share.value_or(NAN);
                         return number_cell(share, text("{:.1f}%", 100 * share));
                       }});
  if (any_has(rows, &Estimate::se))
    columns.push_back({"SE of log", true, [](Row row) {
                         return number_cell(row.se.value_or(NAN),
                                            text("{:#.3g}", row.se.value_or(0)));
                       }});
  columns.push_back({"Status", false, [](Row row) { return text_cell(name(row.status)); }});
  return columns;
}

std::string table(const char* title, const char* first, const std::vector<Estimate>& rows,
                  const Labels& labels) {
  const std::vector<Column> columns = choose_columns(first, rows, labels);
  std::string html =
      text(R"(<section class="table"><h2>{0}</h2><input type="search" placeholder="Search" )"
           R"(aria-label="Search {0}"><output></output><div class="scroll"><table><thead><tr>)",
           title);
  for (const Column& column : columns)
    html +=
        text("<th{}{}><button>{}</button></th>", column.numeric ? R"( class="number")" : "",
             std::string_view(column.heading) == "Rate ratio" ? R"( aria-sort="descending")" : "",
             column.heading);
  html += "</tr></thead><tbody>\n";

  std::vector<const Estimate*> order;
  order.reserve(rows.size());
  for (const Estimate& row : rows) order.push_back(&row);
  std::stable_sort(order.begin(), order.end(), [](const Estimate* a, const Estimate* b) {
    return std::isnan(b->estimate) ? !std::isnan(a->estimate) : a->estimate > b->estimate;
  });
  for (const Estimate* row : order) {
    html += "<tr>";
    for (const Column& column : columns) html += column.cell(*row);
    html += "</tr>\n";
  }
  return html + "</tbody></table></div></section>\n";
}

std::string settings(const Result& result) {
  const FitOptions& options = result.options;
  std::string html = "<section><h2>Settings</h2><dl>\n";
  const auto add = [&](const char* term, const std::string& value) {
    html += text("<dt>{}</dt><dd>{}</dd>\n", term, escape(value));
  };
  add("Prior", name(options.prior));
  if (options.variance) add("Variance", text("{:.3g}", *options.variance));
  if (options.group_variance) add("Group variance", text("{:.3g}", *options.group_variance));
  if (!result.cv.empty()) add("Cross-validation", text("{} folds", options.folds));
  std::string unpenalized;
  for (const std::string& covariate : options.unpenalized)
    unpenalized += (unpenalized.empty() ? "" : ", ") + covariate;
  if (!unpenalized.empty()) add("Unpenalized", unpenalized);
  if (options.bootstrap > 0)
    add("Bootstrap", text("{} replicates, {} failed", options.bootstrap, result.failed_replicates));
  add("Seed", std::to_string(options.seed));
  add("Fit", text("{} after {} iterations", result.converged ? "converged" : "not converged",
                  result.iterations));
  add("Log-likelihood", text("{:.2f}", result.log_likelihood));
  add("Engine", text("{}, {} precision", name(options.engine), name(options.precision)));
  add("Backend", text("{}, {} thread(s){}", name(options.backend), options.threads,
                      result.ranks > 1 ? text(", {} ranks", result.ranks) : ""));
  const Seconds& time = result.seconds;
  add("Time", text("{:.2f} s", time.read + time.cv + time.fit + time.intervals + time.bootstrap +
                                   time.profile));
  add("Version", text("kccd {}", version()));
  return html + "</dl></section>\n";
}

}  // namespace

std::string report_html(const Result& result, const Labels& labels) {
  std::string html = text(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>kccd report</title>\n<style>\n{}</style></head><body>\n"
      "<h1>Self-controlled case series</h1>\n"
      "<p class=\"note\">{} subjects, {} events, {} eras and {} covariates. {} subjects without "
      "events were dropped.</p>\n",
      kPageStyle, with_commas(result.subjects), with_commas(result.events),
      with_commas(result.eras), with_commas(result.estimates.size()),
      with_commas(result.dropped_subjects));
  if (!result.warnings.empty()) {
    html += "<h2>Warnings</h2><ul class=\"warnings\">\n";
    for (const std::string& warning : result.warnings) html += "<li>" + escape(warning) + "</li>\n";
    html += "</ul>\n";
  }
  html += "<h2>Effects</h2>\n" + effects_svg(result, labels);
  if (result.options.variance)
    html +=
        "<p class=\"note\">The limits of a covariate with a prior are those of its approximate "
        "posterior. Where it has few exposed events, they say more of the prior than of the "
        "data.</p>\n";
  html += "<div class=\"columns\">\n";
  if (!result.cv.empty())
    html += "<section><h2>Cross-validation</h2>\n" + cv_svg(result) + "</section>\n";
  html += settings(result) + "</div>\n";
  if (!result.class_effects.empty())
    html += table("Class effects", "Group", result.class_effects, labels);
  html += table("Estimates", "Covariate", result.estimates, labels);
  return html + text("<script>\n{}</script></body></html>\n", kPageScript);
}

}  // namespace kccd::detail
