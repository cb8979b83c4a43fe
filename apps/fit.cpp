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
    warnings.push_back(file + ": it has no label for any covariate in the data");
}

int run_fit(FitArguments arguments) {
  exit_on_interrupt();
  limit_threads(arguments.fit.threads);
  arguments.read.threads = arguments.fit.backend == Backend::serial ? 1 : arguments.fit.threads;
  Labels labels;
  std::optional<ResultsFolder> folder;
  together([&] {
    if (!arguments.groups.empty())
      arguments.fit.groups = read_groups(arguments.groups, arguments.read.encoding);
    if (!arguments.labels.empty()) labels = read_labels(arguments.labels, arguments.read.encoding);
    check_options(arguments.fit);
    if (is_leader())
      folder.emplace(arguments.out, arguments.fit,
                     std::vector{arguments.data, arguments.labels, arguments.groups});
  });

  const std::future<void> starting = prepare_backend(arguments.data, arguments.read, arguments.fit);
  ProgressDisplay display;
  const Dataset data = read_share(arguments.data, arguments.read, display.callback());
  Result result = fit(data, arguments.fit, display.callback());
  display.finish();
  doubt_labels(arguments.labels, labels, data.covariates(), result.warnings);

  defer_interrupts();
  on_leader([&] {
    folder->write(result, labels);
    for (const std::string& warning : result.warnings)
      std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
    print_result(result, labels);
    std::printf("\nReport: %s\n", (fs::path(arguments.out) / "report.html").c_str());
    return kDone;
  });
  return result.converged ? kDone : kNoEstimate;
}

}  // namespace kccd::app
