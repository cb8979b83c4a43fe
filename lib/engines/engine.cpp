#include "engines/engine.hpp"

#include "engines/ccd/ccd.hpp"
#include "engines/newton/newton.hpp"

namespace kccd::detail {
namespace {

class TiledEngine final : public Maximizer {
 public:
  explicit TiledEngine(Likelihood& likelihood) : likelihood_(likelihood) {}

  void set_weights(const Weights& /*weights*/) override {}
  bool in_double() const override { return likelihood_.in_double(); }

  Solution maximize(const Problem& problem, std::vector<double> start,
                    std::optional<Curvature>& curvature) override {
    return maximize_newton(likelihood_, problem, std::move(start), curvature);
  }

 private:
  Likelihood& likelihood_;
};

}  // namespace

std::unique_ptr<Maximizer> make_engine(Engine engine, Likelihood& likelihood,
                                       const Execution& execution, Precision precision,
                                       const Reporter& reporter) {
  if (engine == Engine::tiled) return std::make_unique<TiledEngine>(likelihood);
  return std::make_unique<CoordinateDescent>(likelihood.table(), execution, engine, precision,
                                             reporter);
}

}  // namespace kccd::detail
