#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "apps/commands.hpp"
#include "apps/console.hpp"
#include "apps/print_result.hpp"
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
  for (const char* name : {"estimates.csv", "class_effects.csv", "cv.csv", "profile.csv",
                           "covariance.csv", "draws.csv", "prior_draws.csv"})
    for (const std::string& input : {arguments.data, arguments.labels, arguments.groups})
      if (fs::equivalent(fs::path(arguments.out) / name, input, error))
        throw InputError(input + ": the results would replace this input; choose another --out");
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
    print_result(result, labels);
    std::printf("\nReport: %s\n", (fs::path(arguments.out) / "report.html").c_str());
    return kDone;
  });
  return result.converged ? kDone : kNoEstimate;
}

}  // namespace kccd::app
