#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "apps/commands.hpp"
#include "apps/console.hpp"
#include "apps/world.hpp"

namespace kccd::app {
namespace {

namespace fs = std::filesystem;
using Labels = std::map<std::string, std::string>;

/// A run must not fail at its end for a reason that was plain at its start.
void check_output(const FitArguments& arguments) {
  if (arguments.out.empty()) throw InputError("--out is empty");
  std::error_code error;
  fs::path existing = fs::absolute(arguments.out, error);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!fs::is_directory(existing, error))
    throw InputError(arguments.out + ": cannot write there: " + existing.string() +
                     " is not a folder");
  if (access(existing.c_str(), W_OK | X_OK) != 0)
    throw InputError(arguments.out + ": cannot write there: no permission");
  for (const char* name : {"estimates.csv", "class_effects.csv", "cv.csv", "profile.csv"})
    for (const std::string& input : {arguments.data, arguments.labels, arguments.groups})
      if (fs::equivalent(fs::path(arguments.out) / name, input, error))
        throw InputError(input + ": the results would replace this input; choose another --out");
}

std::string shown_name(const Estimate& row, const Labels& labels) {
  const std::string label = label_of(row, labels);
  return label.empty() ? row.name : label;
}

void print_row(const Estimate& row, const Labels& labels, int width) {
  std::array<char, 32> limits{};
  if (row.limits)
    std::snprintf(limits.data(), limits.size(), "%.3g to %.3g", std::exp(row.limits->lower),
                  std::exp(row.limits->upper));
  const Exposure exposed = row.exposed.value_or(Exposure());
  const char* remark = row.status != Status::ok ? name(row.status) : row.profile ? "profile" : "";
  std::printf("%-*s %10.4g  %-18s %9zu %11.9g %7zu%s%s\n", width, shown_name(row, labels).c_str(),
              std::exp(row.estimate), limits.data(), exposed.subjects, exposed.days, exposed.events,
              *remark != '\0' ? "  " : "", remark);
}

/// The profiled covariates, then those of the highest rate ratios.
void print_table(const Result& result, const Labels& labels, const std::string& out) {
  constexpr std::size_t kRows = 10;
  std::printf("%zu subjects (%zu without events dropped), %zu eras, %zu covariates; prior %s",
              result.subjects, result.dropped_subjects, result.eras, result.estimates.size(),
              name(result.options.prior));
  if (result.options.variance) std::printf(", variance %.3g", *result.options.variance);
  if (result.options.group_variance)
    std::printf(", group variance %.3g", *result.options.group_variance);

  std::vector<const Estimate*> rows;
  rows.reserve(result.estimates.size());
  for (const Estimate& row : result.estimates) rows.push_back(&row);
  const auto key = [](const Estimate* row) {
    return std::pair(row->profile.has_value(),
                     std::isnan(row->estimate) ? -HUGE_VAL : row->estimate);
  };
  std::stable_sort(rows.begin(), rows.end(),
                   [&](const Estimate* a, const Estimate* b) { return key(a) > key(b); });
  rows.resize(std::min(rows.size(), kRows));
  std::size_t width = 12;
  for (const Estimate* row : rows)
    width = std::clamp<std::size_t>(shown_name(*row, labels).size(), width, 40);
  std::printf("\n\n%*s  %s\n", static_cast<int>(width) + 31, "", "---------- exposed ---------");
  std::printf("%-*s %10s  %-18s %9s %11s %7s\n", static_cast<int>(width), "covariate", "rate ratio",
              "95% limits", "subjects", "days", "events");
  for (const Estimate* row : rows) print_row(*row, labels, static_cast<int>(width));
  if (rows.size() < result.estimates.size())
    std::printf("... and %zu more\n", result.estimates.size() - rows.size());
  std::printf("\nReport: %s\n", (fs::path(out) / "report.html").c_str());
}

}  // namespace

void limit_threads(int threads) {
  if (threads > 0) setenv("KOKKOS_NUM_THREADS", std::to_string(threads).c_str(), 1);
}

void doubt_labels(const std::string& file, const Labels& labels,
                  const std::vector<std::string>& covariates, std::vector<std::string>& warnings) {
  const auto labelled = [&](const std::string& covariate) {
    Estimate row;
    row.name = covariate;
    return !label_of(row, labels).empty();
  };
  if (!labels.empty() && std::none_of(covariates.begin(), covariates.end(), labelled))
    warnings.push_back(file + " has no label for any covariate in the data");
}

int run_fit(FitArguments arguments) {
  exit_on_interrupt();
  limit_threads(arguments.fit.threads);
  arguments.read.threads = arguments.fit.backend == Backend::serial ? 1 : arguments.fit.threads;
  Labels labels;
  together([&] {
    if (!arguments.groups.empty()) arguments.fit.groups = read_groups(arguments.groups);
    if (!arguments.labels.empty()) labels = read_labels(arguments.labels);
    check_options(arguments.fit);
    if (is_leader()) check_output(arguments);
  });

  ProgressDisplay display;
  const Dataset data = read_share(arguments.data, arguments.read, display.callback());
  Result result = fit(data, arguments.fit, display.callback());
  display.finish();
  doubt_labels(arguments.labels, labels, data.covariates(), result.warnings);

  defer_interrupts();
  on_leader([&] {
    write_results(result, arguments.out, labels);
    for (const std::string& warning : result.warnings)
      std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
    print_table(result, labels, arguments.out);
    return kDone;
  });
  return result.converged ? kDone : kNoEstimate;
}

}  // namespace kccd::app
