#pragma once

#include <memory>
#include <vector>

#include "likelihood/likelihood.hpp"
#include "runtime/reporter.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

constexpr int kChains = 16;
/// The rounding error that a Metropolis test may have, which is also about the relative error that
/// it leaves in the posterior's density.
constexpr double kTestError = 0.01;

struct SampledVariances {
  bool own = false;
  bool of_groups = false;
};

/// Markov chains on the exact posterior of a problem, which must be proper. All ranks hold the same
/// chains. They do not depend on the number of threads.
class Sampler {
 public:
  virtual ~Sampler() = default;

  /// Brings the chains to the posterior and tunes them, in about so many moves, and at least 8.
  /// Returns how many it took. Nothing is tuned later.
  virtual std::size_t warm_up(std::size_t moves, Reporter& reporter) = 0;
  /// Moves each chain once. Returns the share of them that passed their test.
  virtual double move() = 0;

  /// The chains' values of an entry of theta or, after those, of the variance and the group
  /// variance.
  virtual const double* values(std::size_t k) const = 0;
  virtual std::size_t passes() const = 0;
  /// Of the Metropolis test, as the warm-up has measured it.
  virtual double rounding_error() const = 0;
};

/// The chains start at `mode`, and at the problem's variances.
std::unique_ptr<Sampler> make_sampler(Likelihood& likelihood, const Problem& problem,
                                      const std::vector<double>& mode, SampledVariances sampled,
                                      std::uint64_t seed);

}  // namespace kccd::detail
