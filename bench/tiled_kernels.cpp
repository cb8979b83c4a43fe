// The tiled engine's kernels. Items are non-zeros, times the fits in a pass; bytes are the
// layout's.
#include "bench/suite.hpp"
#include "likelihood/series/tiled/layout.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::bench {
namespace {

enum class Form { tiles, trees };

/// Returns the bytes of the layout.
std::size_t pack(const Setting& setting, Form form) {
  const detail::EraTable& table = table_of(claims(setting.size));
  std::size_t bytes = 0;
  const auto measure = [&](auto layout) {
    for (auto& packed : layout.packs)
      packed.each_array([&](const auto& array) { bytes += array.size() * sizeof array[0]; });
  };
  const auto in = [&](auto real) {
    using Real = decltype(real);
    const int threads = setting.execution.threads;
    if (form == Form::tiles) return measure(detail::pack_tiles<Real>(table, threads, {}));
    measure(detail::pack_trees<Real>(table, detail::kVectorSubjects, threads, {}));
  };
  setting.precision == Precision::float32 ? in(float{}) : in(double{});
  return bytes;
}

/// prepare(likelihood, beta) returns the work to time, which runs once beforehand to pack the
/// layout.
template <class Prepare>
void add_pass(const char* name, Form form, const Prepare& prepare) {
  add(name, {5000, 115000}, true, [form, prepare](benchmark::State& state, const Setting& setting) {
    const Dataset& data = claims(setting.size);
    const detail::Reporter silent;
    detail::TiledLikelihood likelihood(table_of(data), setting.execution, setting.precision,
                                       silent);
    const std::vector<double> beta(data.covariates().size(), 0.01);
    const auto work = prepare(likelihood, beta);
    work();
    for ([[maybe_unused]] auto iteration : state) work();
    report(state, setting, data.nonzeros() * (form == Form::tiles ? 1 : detail::kLanes),
           pack(setting, form));
  });
}

}  // namespace

void add_tiled_kernels() {
  using detail::Likelihood;
  using Beta = const std::vector<double>&;
  add_pass("tile_expectation", Form::tiles,
           [](Likelihood& likelihood, Beta beta) { return [&] { likelihood.score(beta); }; });
  add_pass("tree_expectation", Form::trees, [](Likelihood& likelihood, Beta beta) {
    const detail::Sample all(likelihood.store().keys.size(), 1);
    likelihood.set_samples(std::vector(detail::kLanes, &all));
    return
        [&, lanes = std::vector(detail::kLanes, detail::LanePoint{&beta, &likelihood.observed()})] {
          likelihood.score_lanes(lanes, false);
        };
  });
  add_pass("tile_information", Form::tiles, [](Likelihood& likelihood, Beta beta) {
    return [&, blocks = detail::find_clusters(likelihood, {})] {
      likelihood.information(beta, blocks);
    };
  });
  add("pack_trees", {115000}, true, [](benchmark::State& state, const Setting& setting) {
    const std::size_t nonzeros = claims(setting.size).nonzeros();
    std::size_t bytes = 0;
    for ([[maybe_unused]] auto iteration : state) bytes = pack(setting, Form::trees);
    report(state, setting, nonzeros, bytes);
  });
}

}  // namespace kccd::bench
