#include <strings.h>

#include <cstdio>
#include <filesystem>

#include "apps/commands.hpp"
#include "apps/console.hpp"
#include "apps/print_result.hpp"

namespace kccd::app {

int run_convert(const ConvertArguments& arguments) {
  std::filesystem::path name(arguments.out);
  if (name.extension() == ".gz") name = name.stem();
  if (strcasecmp(name.extension().c_str(), ".kccd") != 0)
    throw InputError(arguments.out + ": convert writes the binary form, whose name ends in .kccd");
  std::error_code ignored;
  if (std::filesystem::equivalent(arguments.data, arguments.out, ignored))
    throw InputError(arguments.out + ": the output would replace the input");
  check_dataset_output(arguments.out);
  std::map<std::string, std::string> labels;
  if (!arguments.labels.empty()) labels = read_labels(arguments.labels, arguments.read.encoding);

  exit_on_interrupt();
  limit_threads(arguments.read.threads);
  ProgressDisplay display;
  const Dataset data = read_dataset(arguments.data, arguments.read, display.callback());
  defer_interrupts();
  write_dataset(data, arguments.out, labels, display.callback());
  display.finish();
  std::vector<std::string> warnings = data.warnings();
  doubt_labels(arguments.labels, labels, data.covariates(), warnings);
  for (const std::string& warning : warnings)
    std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  std::printf("Wrote ");
  print_size(data.model(), data.subjects(), data.dropped_subjects(), data.eras());
  const bool has_intercept = !model_words(data.model()).baseline.empty();
  std::printf(" and %zu covariates to %s\n", data.covariates().size() - (has_intercept ? 1 : 0),
              arguments.out.c_str());
  return kDone;
}

}  // namespace kccd::app
