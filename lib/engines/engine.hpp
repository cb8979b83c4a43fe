#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "engines/newton/curvature.hpp"
#include "engines/problem.hpp"
#include "engines/tiled/likelihood.hpp"

namespace kccd::detail {

struct SampleSolution {
  /// Not `converged` where the sample needs a fit of its own.
  Solution solution;
  /// The likelihood of the subjects that the sample leaves out, provided that the others count
  /// once.
  double held_out = 0;
};

/// Fits several samples of the subjects at once, each from its own start.
using SampleFitter = std::function<std::vector<SampleSolution>(
    const Problem& problem, const std::vector<Sample>& samples,
    const std::vector<std::vector<double>>& starts, bool hold_out)>;

/// A way to get near the optimum. Solver checks what it returns.
class Maximizer {
 public:
  virtual ~Maximizer() = default;

  virtual void set_weights(const Weights& weights) = 0;
  /// An engine that certifies its result leaves the curvature that it did so with.
  virtual Solution maximize(const Problem& problem, std::vector<double> start,
                            std::optional<Curvature>& curvature) = 0;
  /// For samples near the fit where `curvature` was measured. Empty if it takes them one by one.
  virtual SampleFitter sample_fitter(const Problem& /*problem*/, const Curvature& /*curvature*/) {
    return {};
  }
  virtual bool in_double() const = 0;
};

/// The tiled engine works on `likelihood`, whose weights its owner sets; all take its table.
std::unique_ptr<Maximizer> make_engine(Engine engine, Likelihood& likelihood,
                                       const Execution& execution, Precision precision,
                                       const Reporter& reporter);

}  // namespace kccd::detail
