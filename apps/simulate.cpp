#include "apps/commands.hpp"
#include "apps/console.hpp"

namespace kccd::app {

int run_simulate(const SimulateArguments& arguments) {
  defer_interrupts();
  ProgressDisplay display;
  write_simulation(arguments.options, arguments.out, arguments.truth, display.callback());
  display.finish();
  return kDone;
}

}  // namespace kccd::app
