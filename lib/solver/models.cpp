#include "solver/models.hpp"

#include "likelihood/rows/row_likelihood.hpp"
#include "likelihood/series/background/background_likelihood.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
#include "runtime/format.hpp"
#include "solver/ccd/ccd.hpp"
#include "solver/working_set/working_set_engine.hpp"

namespace kccd::detail {

std::unique_ptr<Likelihood> make_likelihood(const Store& store, const Execution& execution,
                                            Precision precision, const Reporter& reporter) {
  if (const auto* rows = dynamic_cast<const RowTable*>(&store))
    return std::make_unique<RowLikelihood>(*rows, execution, precision, reporter);
  if (const auto* steps = dynamic_cast<const BackgroundTable*>(&store))
    return std::make_unique<BackgroundLikelihood>(*steps, execution.threads, precision, reporter);
  const auto& table = dynamic_cast<const EraTable&>(store);
  return std::make_unique<TiledLikelihood>(
      table, execution, suits_floats(table) ? precision : Precision::float64, reporter);
}

// A tile's pass costs about the same whichever drugs are at zero, so a screen would save it little.
std::unique_ptr<NewtonEngine> make_newton_engine(Likelihood& likelihood) {
  auto* rows = dynamic_cast<RowLikelihood*>(&likelihood);
  if (rows == nullptr) return std::make_unique<NewtonEngine>(likelihood);
  return std::make_unique<WorkingSetEngine>(
      likelihood, [rows](const std::vector<std::uint32_t>& kept) { return rows->narrowed(kept); });
}

std::unique_ptr<Maximizer> make_descent(Engine engine, const Likelihood& likelihood,
                                        const Execution& execution, const Reporter& reporter) {
  if (engine == Engine::tiled) return nullptr;
  const auto* table = dynamic_cast<const EraTable*>(&likelihood.store());
  if (table == nullptr)
    refuse("--engine {} is the paper's algorithm for the case series; leave it out for --model {}",
           name(engine), name(likelihood.store().model));
  return std::make_unique<CoordinateDescent>(
      *table, execution, engine, likelihood.in_double() ? Precision::float64 : Precision::float32,
      reporter);
}

}  // namespace kccd::detail
