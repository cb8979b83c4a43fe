#pragma once

// From options, which name things, to what the engines take.

#include "data/weights.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

struct Setup {
  Problem problem;
  std::vector<std::string> group_names;
  std::vector<double> start;
  Weights weights;
  std::vector<std::size_t> profiled;
  std::vector<std::string> warnings;
};

Setup set_up(const Store& store, const FitOptions& options);

/// Settles what `options` leave open about sampling, and where sampled variances start.
void settle_sampling(FitOptions& options, LogPrior& prior);

}  // namespace kccd::detail
