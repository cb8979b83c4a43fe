#pragma once

// Arithmetic on one number for each chain. Only this folder includes it, since Eigen's types
// differ with the instructions that they are compiled for.

#include <Eigen/Core>
#include <vector>

#include "inference/sampler/sampler.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {

using PerChain = Eigen::Array<double, kChains, 1>;
using ChainMask = Eigen::Array<bool, kChains, 1>;
/// An element for each entry of theta, or of a block.
using ChainVector = std::vector<PerChain>;

/// A move whose log density has fallen so far has no chance, and its point may be absurd. It is
/// given up without a look at the data.
constexpr double kDivergence = 1000;

inline PerChain uniforms(Random& random) {
  PerChain result;
  for (int chain = 0; chain < kChains; ++chain) result[chain] = random.uniform();
  return result;
}

/// Box and Muller's. The angles are floats, whose sines Eigen vectorizes.
inline PerChain normals(Random& random) {
  constexpr int kHalf = kChains / 2;
  const PerChain u = uniforms(random);
  const Eigen::Array<double, kHalf, 1> radius = (-2 * u.head<kHalf>().log()).sqrt();
  const Eigen::Array<float, kHalf, 1> angle = (2 * M_PI * (u.tail<kHalf>() - 0.5)).cast<float>();
  const Eigen::Array<float, kHalf, 1> cosine = angle.cos();
  const Eigen::Array<float, kHalf, 1> sine = angle.sin();
  PerChain result;
  result << radius * cosine.cast<double>(), radius * sine.cast<double>();
  return result;
}

/// Metropolis's test of a change in the log density. One that is not finite fails.
inline ChainMask metropolis(const PerChain& gain, Random& random) {
  const PerChain least = uniforms(random).log();
  return gain > least && gain < HUGE_VAL;
}

/// The chance that it passes.
inline PerChain chance_of(const PerChain& gain) {
  return gain.unaryExpr([](double x) { return std::isfinite(x) ? std::exp(std::min(x, 0.0)) : 0; });
}

}  // namespace kccd::detail
