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

void print_row(const Estimate& row, const Labels& labels, int width, bool sampled, bool signal) {
  std::array<char, 32> limits{};
  if (row.limits)
    std::snprintf(limits.data(), limits.size(), "%.3g to %.3g", std::exp(row.limits->lower),
                  std::exp(row.limits->upper));
  const Exposure exposed = row.exposed.value_or(Exposure());
  const char* remark = row.status != Status::ok                  ? name(row.status)
                       : signal                                  ? "signal"
                       : row.interval == IntervalMethod::profile ? "profile"
                                                                 : "";
  std::array<char, 32> ratio{};
  std::array<char, 32> days{};
  if (!std::isnan(row.estimate))
    std::snprintf(ratio.data(), ratio.size(), "%.4g", std::exp(row.estimate));
  if (!std::isnan(exposed.days)) std::snprintf(days.data(), days.size(), "%.9g", exposed.days);
  const auto count = [](std::size_t value) {
    return is_hidden(value) ? spell_count(value) : std::to_string(value);
  };
  // A name that is too long for its column gets a line of its own.
  std::string shown = shown_name(row, labels);
  if (shown.size() > static_cast<std::size_t>(width))
    std::printf("%s\n", std::exchange(shown, {}).c_str());
  std::printf("%-*s %10s  %-18s %9s %11s %7s", width, shown.c_str(), ratio.data(), limits.data(),
              count(exposed.subjects).c_str(), days.data(), count(exposed.events).c_str());
  if (row.posterior) std::printf(" %8.3f", row.posterior->prob_positive);
  if (sampled && !row.posterior) std::printf(" %8s", "");
  std::printf("%s%s\n", *remark != '\0' ? "  " : "", remark);
}

void print_variance(const char* what, const std::optional<double>& value,
                    const std::shared_ptr<const Posterior>& posterior) {
  if (value) std::printf(", %s %.3g", what, *value);
  if (posterior) std::printf(" (%.3g to %.3g)", posterior->limits.lower, posterior->limits.upper);
}

}  // namespace

void print_rows(const std::vector<const Estimate*>& rows,
                const std::vector<const Estimate*>& signals, const Labels& labels) {
  std::size_t width = 12;
  bool sampled = false;
  for (const Estimate* row : rows) {
    width = std::clamp<std::size_t>(shown_name(*row, labels).size(), width, 40);
    sampled |= row->posterior != nullptr;
  }
  std::printf("%*s  %s\n", static_cast<int>(width) + 31, "", "---------- exposed ---------");
  std::printf("%-*s %10s  %-18s %9s %11s %7s%s\n", static_cast<int>(width), "covariate",
              "rate ratio", "95% limits", "subjects", "days", "events", sampled ? "  P(harm)" : "");
  for (const Estimate* row : rows)
    print_row(*row, labels, static_cast<int>(width), sampled,
              std::any_of(signals.begin(), signals.end(),
                          [row](const Estimate* signal) { return signal->name == row->name; }));
}

void print_result(const Result& result, const Labels& labels) {
  constexpr std::size_t kRows = 10;
  std::printf("%zu subjects (%zu without events dropped), %zu eras, %zu covariates; prior %s",
              result.subjects, result.dropped_subjects, result.eras, result.estimates.size(),
              name(result.options.prior));
  const Sampling sampling = result.sampling.value_or(Sampling());
  print_variance("variance", result.options.variance, sampling.variance);
  print_variance("group variance", result.options.group_variance, sampling.group_variance);

  std::vector<const Estimate*> rows = rank_by_harm(result.estimates);
  const auto is_drug = [](const Estimate* row) {
    return row->posterior ? row->posterior->fdr.has_value() : row->estimate == HUGE_VAL;
  };
  if (result.sampling) std::stable_partition(rows.begin(), rows.end(), is_drug);
  std::stable_partition(rows.begin(), rows.end(),
                        [](const Estimate* row) { return row->profile.has_value(); });
  rows.resize(std::min(rows.size(), kRows));
  const std::vector<const Estimate*> passed = signals(result);
  std::printf("\n\n");
  print_rows(rows, passed, labels);
  if (rows.size() < result.estimates.size())
    std::printf("... and %zu more\n", result.estimates.size() - rows.size());
  if (result.sampling)
    std::printf("\n%zu signal(s) at a false discovery rate of %g%%, from %zu draws\n",
                passed.size(), 100 * result.options.fdr.value_or(0), sampling.draws);
}

}  // namespace kccd::app
