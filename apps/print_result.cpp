#include "apps/print_result.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <utility>

#include "kccd/write.hpp"

namespace kccd::app {
namespace {

using Labels = std::map<std::string, std::string>;

std::string shown_name(const Estimate& row, const Labels& labels) {
  const std::string label = label_of(row, labels);
  return label.empty() ? row.name : label;
}

/// A width of zero leaves a column out.
struct Widths {
  int name = 12;
  int ratio = 0;
  int time = 0;
  int expected = 0;
  int probability = 0;
};

std::string spell_limits(const Estimate& row) {
  std::array<char, 32> limits{};
  if (row.limits)
    std::snprintf(limits.data(), limits.size(), "%.3g to %.3g", std::exp(row.limits->lower),
                  std::exp(row.limits->upper));
  return limits.data();
}

void print_row(const Estimate& row, const Labels& labels, const Widths& widths, bool signal) {
  const Exposure exposed = row.exposed.value_or(Exposure());
  const char* remark = row.status != Status::ok                  ? name(row.status)
                       : signal                                  ? "signal"
                       : row.interval == IntervalMethod::profile ? "profile"
                                                                 : "";
  std::array<char, 32> ratio{};
  std::array<char, 32> days{};
  if (!std::isnan(row.estimate))
    std::snprintf(ratio.data(), ratio.size(), "%.4g", std::exp(row.estimate));
  if (!std::isnan(exposed.days)) std::snprintf(days.data(), days.size(), " %.9g", exposed.days);
  const auto count = [](std::size_t value) {
    return is_hidden(value) ? spell_count(value) : std::to_string(value);
  };
  // A name that is too long for its column gets a line of its own.
  std::string shown = shown_name(row, labels);
  if (shown.size() > static_cast<std::size_t>(widths.name))
    std::printf("%s\n", std::exchange(shown, {}).c_str());
  std::printf("%-*s %*s  %-18s %9s%*s %7s", widths.name, shown.c_str(), widths.ratio, ratio.data(),
              spell_limits(row).c_str(), count(exposed.subjects).c_str(), widths.time, days.data(),
              count(exposed.events).c_str());
  if (row.expected_events) std::printf(" %8.1f", *row.expected_events);
  if (!row.expected_events) std::printf("%*s", widths.expected, "");
  if (row.posterior) std::printf(" %8.3f", row.posterior->prob_positive);
  if (!row.posterior) std::printf("%*s", widths.probability, "");
  std::printf("%s%s\n", *remark != '\0' ? "  " : "", remark);
}

void print_variance(const char* what, const std::optional<double>& value,
                    const std::shared_ptr<const Posterior>& posterior) {
  if (value) std::printf(", %s %.3g", what, *value);
  if (posterior) std::printf(" (%.3g to %.3g)", posterior->limits.lower, posterior->limits.upper);
}

void print_baseline(const Estimate& row, Model model) {
  std::printf("\n%s: %.4g", model_words(model).baseline.c_str(), std::exp(row.estimate));
  if (row.limits) std::printf(" (%s)", spell_limits(row).c_str());
  if (row.status != Status::ok) std::printf("  %s", name(row.status));
}

}  // namespace

void print_rows(Model model, const std::vector<const Estimate*>& rows,
                const std::vector<const Estimate*>& signals, const Labels& labels) {
  const bool series = model == Model::sccs;
  const std::string ratio = model_words(model).ratio;
  Widths widths;
  widths.ratio = static_cast<int>(ratio.size());
  for (const Estimate* row : rows) {
    widths.name = std::clamp(static_cast<int>(shown_name(*row, labels).size()), widths.name, 40);
    if (series || (row->exposed && !std::isnan(row->exposed->days))) widths.time = 12;
    if (row->expected_events) widths.expected = 9;
    if (row->posterior) widths.probability = 9;
  }
  const bool timed = widths.time > 0;
  std::printf("%*s  %s\n", widths.name + widths.ratio + 21, "",
              series  ? "---------- exposed ---------"
              : timed ? "---------- with it ---------"
                      : "--- with it ----");
  std::printf("%-*s %s  %-18s %9s%*s %7s%*s%*s\n", widths.name, "covariate", ratio.c_str(),
              "95% limits", series ? "subjects" : "rows", widths.time,
              series  ? "days"
              : timed ? "time"
                      : "",
              "events", widths.expected, widths.expected > 0 ? "expected" : "", widths.probability,
              widths.probability == 0 ? ""
              : series                ? "P(harm)"
                                      : "P(>1)");
  for (const Estimate* row : rows)
    print_row(*row, labels, widths,
              std::any_of(signals.begin(), signals.end(),
                          [row](const Estimate* signal) { return signal->name == row->name; }));
}

void print_size(Model model, std::size_t subjects, std::size_t dropped, std::size_t eras) {
  if (model == Model::sccs) {
    std::printf("%zu subjects (%zu without events dropped), %zu eras", subjects, dropped, eras);
    return;
  }
  std::printf("%zu rows", eras);
}

void print_result(const Result& result, const Labels& labels) {
  constexpr std::size_t kRows = 10;
  std::vector<const Estimate*> rows = rank_effects(result);
  const std::size_t effects = rows.size();
  std::printf("%s: ", model_words(result.model).title.c_str());
  print_size(result.model, result.subjects, result.dropped_subjects, result.eras);
  if (result.strata > 0) std::printf(" in %zu strata", result.strata);
  std::printf(", %zu covariate%s; prior %s", effects, effects != 1 ? "s" : "",
              name(result.options.prior));
  const Sampling sampling = result.sampling.value_or(Sampling());
  print_variance("variance", result.options.variance, sampling.variance);
  print_variance("group variance", result.options.group_variance, sampling.group_variance);
  if (!result.prior_reason.empty()) std::printf(", since %s", result.prior_reason.c_str());
  if (const Estimate* intercept = intercept_of(result)) print_baseline(*intercept, result.model);

  const auto is_rated = [](const Estimate* row) {
    return row->posterior ? row->posterior->fdr.has_value() : row->estimate == HUGE_VAL;
  };
  if (result.options.fdr) std::stable_partition(rows.begin(), rows.end(), is_rated);
  // A treatment that protects is as much a regression's result as one that harms.
  if (result.model != Model::sccs && rows.size() > kRows)
    std::stable_partition(rows.begin(), rows.end(), [](const Estimate* row) {
      return !row->limits || row->limits->lower > 0 || row->limits->upper < 0;
    });
  std::stable_partition(rows.begin(), rows.end(),
                        [](const Estimate* row) { return row->profile.has_value(); });
  rows.resize(std::min(rows.size(), kRows));
  const std::vector<const Estimate*> passed = signals(result);
  std::printf("\n\n");
  print_rows(result.model, rows, passed, labels);
  if (rows.size() < effects) std::printf("... and %zu more\n", effects - rows.size());
  if (result.weighted) std::printf("\n%s\n", weight_words(result).c_str());
  if (result.sampling && result.options.fdr)
    std::printf("\n%zu signal(s) at a false discovery rate of %g%%, from %zu draws\n",
                passed.size(), 100 * result.options.fdr.value_or(0), sampling.draws);
}

}  // namespace kccd::app
