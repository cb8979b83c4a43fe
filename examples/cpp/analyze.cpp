// The complete analysis from C++:  analyze OUT_DIR [DATA]
// Without DATA, it simulates some.
#include <cmath>
#include <cstdio>
#include <kccd/kccd.hpp>

int main(int argc, char** argv) try {
  if (argc < 2) return std::fputs("usage: analyze OUT_DIR [DATA]\n", stderr), 2;
  kccd::SimulationOptions simulation;
  simulation.subjects = 3000;
  simulation.drugs = 20;
  const kccd::Dataset data = argc > 2 ? kccd::read_dataset(argv[2]) : kccd::simulate(simulation);

  kccd::FitOptions options;
  options.draws = kccd::kAutoDraws;
  const kccd::Result result = kccd::fit(data, options, [](const kccd::Progress& progress) {
    if (progress.total > 0 && progress.done == progress.total)
      std::fprintf(stderr, "%s done\n", progress.stage);
    return true;
  });

  for (const kccd::Estimate* row : kccd::signals(result))
    if (const auto& limits = row->limits)
      std::printf("%s raises the rate %.2f to %.2f times\n", row->name.c_str(),
                  std::exp(limits->lower), std::exp(limits->upper));
  kccd::write_results(result, argv[1]);
  return result.converged ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
