#include "engines/models.hpp"

#include "engines/ccd/ccd.hpp"
#include "engines/newton/newton.hpp"
#include "engines/tiled/tiled_likelihood.hpp"

namespace kccd::detail {

std::unique_ptr<Likelihood> make_likelihood(const Store& store, const Execution& execution,
                                            Precision precision, const Reporter& reporter) {
  const auto& table = dynamic_cast<const EraTable&>(store);
  return std::make_unique<TiledLikelihood>(
      table, execution, suits_floats(table) ? precision : Precision::float64, reporter);
}

std::unique_ptr<Maximizer> make_engine(Engine engine, Likelihood& likelihood,
                                       const Execution& execution, const Reporter& reporter) {
  if (engine == Engine::tiled) return std::make_unique<NewtonEngine>(likelihood);
  return std::make_unique<CoordinateDescent>(
      dynamic_cast<const EraTable&>(likelihood.store()), execution, engine,
      likelihood.in_double() ? Precision::float64 : Precision::float32, reporter);
}

}  // namespace kccd::detail
