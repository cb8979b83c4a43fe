#include <cstdio>

#include "apps/commands.hpp"
#include "apps/console.hpp"

namespace kccd::app {

int run_predict(const PredictArguments& arguments) {
  exit_on_interrupt();
  limit_threads(arguments.read.threads);
  ProgressDisplay display;
  const Predictions made = write_predictions(arguments.results, arguments.data, arguments.out,
                                             arguments.read, display.callback_for_files());
  display.finish();
  for (const std::string& warning : made.warnings)
    std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  std::printf("Wrote %zu predictions to %s\n", made.values.size(), arguments.out.c_str());
  return kDone;
}

}  // namespace kccd::app
