#include <unistd.h>

#include <algorithm>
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

void print_row(const Estimate& row, const Labels& labels, int width) {
  const auto label = labels.find(row.name);
  std::printf("%-*s %10.4g", width, (label == labels.end() ? row.name : label->second).c_str(),
              std::exp(row.estimate));
  if (const auto& interval = row.profile ? row.profile : row.bootstrap)
    std::printf("  %.3g to %.3g (95%% %s)", std::exp(interval->lower), std::exp(interval->upper),
                row.profile ? "profile" : "bootstrap");
  std::printf("%s%s\n", row.status == Status::ok ? "" : "  ",
              row.status == Status::ok ? "" : name(row.status));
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
    width = std::clamp<std::size_t>(
        (labels.count(row->name) > 0 ? labels.at(row->name) : row->name).size(), width, 40);
  std::printf("\n\n%-*s %10s\n", static_cast<int>(width), "covariate", "rate ratio");
  for (const Estimate* row : rows) print_row(*row, labels, static_cast<int>(width));
  if (rows.size() < result.estimates.size())
    std::printf("... and %zu more\n", result.estimates.size() - rows.size());
  std::printf("\nReport: %s\n", (fs::path(out) / "report.html").c_str());
}

}  // namespace

int run_fit(FitArguments arguments) {
  exit_on_interrupt();
  // The library would start a thread for each core, in case a later call wants them.
  if (arguments.fit.threads > 0)
    setenv("KOKKOS_NUM_THREADS", std::to_string(arguments.fit.threads).c_str(), 1);
  arguments.read.threads = arguments.fit.backend == Backend::serial ? 1 : arguments.fit.threads;
  Labels labels;
  together([&] {
    if (!arguments.groups.empty()) arguments.fit.groups = read_groups(arguments.groups);
    if (!arguments.labels.empty()) labels = read_labels(arguments.labels);
    check_options(arguments.fit);
    if (is_leader()) check_output(arguments);
  });

  ProgressDisplay display;
  Result result = fit(read_share(arguments.data, arguments.read, display.callback()), arguments.fit,
                      display.callback());
  display.finish();
  const auto labelled = [&](const Estimate& row) { return labels.count(row.name) > 0; };
  const auto name_variants = [&](const Estimate& row) {
    // "1124300@0..14" and "1124300|outcome" take the label of their drug.
    const std::size_t end = row.name.find_first_of("@|");
    if (const auto drug = labels.find(row.name.substr(0, end));
        end != std::string::npos && drug != labels.end())
      labels.emplace(row.name, drug->second + row.name.substr(end));
  };
  std::for_each(result.estimates.begin(), result.estimates.end(), name_variants);
  if (!labels.empty() && std::none_of(result.estimates.begin(), result.estimates.end(), labelled))
    result.warnings.push_back(arguments.labels + " has no label for any covariate in the data");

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
