#include <cstdio>

#include "apps/commands.hpp"
#include "apps/console.hpp"

namespace kccd::app {

int run_eras(const ErasArguments& arguments) {
  defer_interrupts();
  ProgressDisplay display;
  const EraSummary summary = write_eras(arguments.options, arguments.out, display.callback());
  display.finish();
  for (const std::string& warning : summary.warnings)
    std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  std::printf("%-48s %10s %12s\n", "", "people", "records");
  std::printf("%-48s %10zu %12zu\n", "read", summary.people_read, summary.records_read);
  for (const Attrition& removed : summary.removed)
    std::printf("removed: %-39s %10zu %12zu\n", removed.rule.c_str(), removed.people,
                removed.records);
  std::printf("\nWrote %zu subjects, %zu eras and %zu events to %s\n", summary.subjects,
              summary.eras, summary.events, arguments.out.c_str());
  return kDone;
}

}  // namespace kccd::app
