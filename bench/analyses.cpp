// Whole calls of kccd::fit. Items are non-zeros.
#include "bench/suite.hpp"

namespace kccd::bench {
namespace {

void add_analysis(const char* name, std::initializer_list<std::size_t> sizes,
                  std::initializer_list<std::pair<const char*, const char*>> settings) {
  StudyOptions all;
  for (const auto& [option, value] : settings) set_option(all, option, {value});
  const FitOptions chosen = all.fit;
  add(name, sizes, chosen.engine == Engine::tiled,
      [chosen](benchmark::State& state, const Setting& setting) {
        const Dataset& data = claims(setting.size);
        FitOptions options = chosen;
        options.backend = setting.execution.backend;
        options.threads = setting.execution.threads;
        options.precision = setting.precision;
        for ([[maybe_unused]] auto iteration : state) {
          const Result result = fit(data, options);
          if (!result.converged) state.SkipWithError("no convergence");
          state.counters["passes"] = result.iterations;
        }
        state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(data.nonzeros()));
      });
}

}  // namespace

void add_analyses() {
  add_analysis("fit_tiled", {5000, 115000}, {{"variance", "0.1"}});
  add_analysis("fit_sparse", {5000}, {{"variance", "0.1"}, {"engine", "sparse"}});
  add_analysis("fit_dense", {1000}, {{"variance", "0.1"}, {"engine", "dense"}});
  add_analysis("cross_validation", {5000, 76000}, {{"grid", "0.001:1:10"}});
  add_analysis("bootstrap_200", {5000, 76000}, {{"variance", "0.1"}, {"bootstrap", "200"}});
}

}  // namespace kccd::bench
