#include <cmath>
#include <cstdio>
#include <filesystem>

#include "apps/commands.hpp"
#include "apps/console.hpp"

namespace kccd::app {
namespace {

void print_calibrated(const Calibration& calibration) {
  constexpr std::size_t kShown = 20;
  std::size_t rows = 0;
  for (const CalibratedRow& row : calibration.rows) {
    if (row.raw.true_log_rr || !row.by_null || ++rows > kShown) continue;
    if (rows == 1)
      std::printf("\nCalibrated ratios, with 95%% limits that allow for the number of controls:\n");
    const Interval& limits = row.by_null->predictive_limits;
    std::printf("  %s: %.3g (%.3g to %.3g)\n", row.raw.name.c_str(),
                std::exp(row.by_null->estimate), std::exp(limits.lower), std::exp(limits.upper));
  }
  if (rows > kShown) std::printf("  ... and %zu more\n", rows - kShown);
}

}  // namespace

int run_calibrate(const CalibrateArguments& arguments) {
  exit_on_interrupt();
  std::vector<RawEstimate> rows = read_raw_estimates(arguments.table, arguments.encoding);
  Calibration calibration;
  try {
    calibration = calibrate(std::move(rows));
  } catch (const InputError& error) {
    throw InputError(arguments.table + ": " + error.what());
  }
  defer_interrupts();
  write_calibration(calibration, arguments.out, {arguments.table});

  for (const std::string& warning : calibration.warnings)
    std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  const EmpiricalNull& null = calibration.null;
  std::printf(
      "%zu negative controls have a typical rate ratio of %.3g, and an sd of %.3g in its log.\n",
      null.controls, std::exp(null.mean), null.sd);
  std::printf(
      "The expected systematic error is %.3g (95%% limits %.3g to %.3g); OHDSI asks for under "
      "%g.\n",
      null.posterior_ease, null.ease_limits.lower, null.ease_limits.upper,
      DiagnosticOptions().max_ease);
  print_calibrated(calibration);
  std::printf("\nResults: %s\n", (std::filesystem::path(arguments.out) / "calibrated.csv").c_str());
  return kDone;
}

}  // namespace kccd::app
