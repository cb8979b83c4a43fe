// The report's tables of estimates.
#include <algorithm>
#include <cmath>
#include <functional>

#include "report/data_table.hpp"
#include "report/documents.hpp"
#include "report/markup.hpp"
#include "report/wording.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

struct Column {
  std::string heading;
  bool numeric;
  std::function<std::string(const Estimate&)> cell;
};

std::function<std::string(const Estimate&)> exposure_cell(std::size_t Exposure::*count) {
  return [count](const Estimate& row) {
    return row.exposed ? count_cell(*row.exposed.*count) : number_cell(NAN, "");
  };
}

std::string days_cell(const Estimate& row) {
  const double days = row.exposed ? row.exposed->days : NAN;
  return number_cell(days, spell_days(days));
}

std::function<std::string(const Estimate&)> posterior_cell(double Posterior::*part,
                                                           const char* pattern) {
  return [part, pattern](const Estimate& row) {
    const double value = row.posterior ? *row.posterior.*part : NAN;
    return number_cell(value, text(pattern, value));
  };
}

std::vector<Column> choose_columns(const TableHead& head, const std::vector<const Estimate*>& rows,
                                   const Labels& labels) {
  using Row = const Estimate&;
  const Wording& wording = wording_of(head.model);
  const auto any = [&](const auto& test) {
    return std::any_of(rows.begin(), rows.end(), [&](const Estimate* row) { return test(*row); });
  };
  const auto any_with = [&](auto part) {
    return any([&](Row row) { return static_cast<bool>(row.*part); });
  };
  std::vector<Column> columns = {
      {head.first, false, [&](Row row) { return text_cell(display_name(row, labels)); }}};
  if (any([&](Row row) { return !label_of(row, labels).empty(); }))
    columns.push_back({"Id", false, [](Row row) { return text_cell(row.name); }});
  if (any([](Row row) { return !row.group.empty(); }))
    columns.push_back({"Group", false, [](Row row) { return text_cell(row.group); }});
  columns.push_back(
      {ratio_heading(head.model), true, [](Row row) { return ratio_cell(row.estimate); }});
  if (any_with(&Estimate::posterior))
    columns.push_back({"Posterior median", true, [](Row row) {
                         return ratio_cell(row.posterior ? row.posterior->median : NAN);
                       }});
  if (any_with(&Estimate::limits))
    columns.push_back({"95% limits", true, [](Row row) { return interval_cell(row.limits); }});
  if (any([](Row row) { return row.limits && !row.posterior; }))
    columns.push_back({"Method", false, [](Row row) {
                         std::string method = name(row.interval);
                         std::replace(method.begin(), method.end(), '_', ' ');
                         return text_cell(method);
                       }});
  if (any_with(&Estimate::posterior))
    columns.push_back({wording.positive, true, [](Row row) {
                         if (!row.posterior) return number_cell(NAN, "");
                         return number_cell(row.posterior->prob_positive,
                                            probability(row.posterior->prob_positive));
                       }});
  if (any_with(&Estimate::exposed)) {
    columns.push_back({wording.exposed_subjects, true, exposure_cell(&Exposure::subjects)});
    // A study may hide all days, and still has the column.
    if (head.model == Model::sccs ||
        any([](Row row) { return row.exposed && !std::isnan(row.exposed->days); }))
      columns.push_back({wording.exposed_days, true, days_cell});
    columns.push_back({wording.exposed_events, true, exposure_cell(&Exposure::events)});
  }
  if (any_with(&Estimate::expected_events))
    columns.push_back({"Expected", true, [](Row row) {
                         const double events = row.expected_events.value_or(NAN);
                         return number_cell(events, text("{:.1f}", events));
                       }});
  if (head.brief) return columns;
  if (any([](Row row) { return row.profile && row.posterior; }))
    columns.push_back({"Profile limits", true, [](Row row) { return interval_cell(row.profile); }});
  if (any_with(&Estimate::p_value))
    columns.push_back({"p", true, [](Row row) {
                         const double p = row.p_value.value_or(NAN);
                         return number_cell(p, p_value(p));
                       }});
  if (any_with(&Estimate::bootstrap))
    columns.push_back({"Non-zero", true, [](Row row) {
                         const double share = row.nonzero_share.value_or(NAN);
                         return number_cell(share, text("{:.1f}%", 100 * share));
                       }});
  if (any_with(&Estimate::se))
    columns.push_back({"SE of log", true, [](Row row) {
                         return number_cell(row.se.value_or(NAN),
                                            text("{:#.3g}", row.se.value_or(0)));
                       }});
  if (any_with(&Estimate::posterior)) {
    columns.push_back({"Effective draws", true, posterior_cell(&Posterior::ess, "{:.0f}")});
    columns.push_back({"R-hat", true, posterior_cell(&Posterior::rhat, "{:.3f}")});
  }
  if (any([](Row row) { return row.status != Status::ok; }))
    columns.push_back({"Status", false, [](Row row) { return text_cell(name(row.status)); }});
  return columns;
}

}  // namespace

std::string table_html(const TableHead& head, const std::vector<const Estimate*>& rows,
                       const Labels& labels) {
  const std::vector<Column> columns = choose_columns(head, rows, labels);
  const bool sampled = std::any_of(rows.begin(), rows.end(),
                                   [](const Estimate* row) { return row->posterior != nullptr; });
  const std::string sorted_by =
      sampled ? wording_of(head.model).positive : ratio_heading(head.model);
  std::vector<Heading> headings;
  headings.reserve(columns.size());
  for (const Column& column : columns)
    headings.push_back(
        {column.heading.c_str(), column.numeric, head.ranked && column.heading == sorted_by});
  return data_table(head.title, head.preface, headings, rows.size(), [&](std::size_t k) {
    std::string cells;
    for (const Column& column : columns) cells += column.cell(*rows[k]);
    return cells;
  });
}

}  // namespace kccd::detail
