#pragma once

#include <cmath>
#include <cstdint>
#include <string_view>

namespace kccd::detail {

// Folds, resamples and simulations must be the same on every machine and in every release. The
// standard library fixes neither its hash nor its distributions, so these are spelled out.

/// SplitMix64's finalizer: a bijection in which every bit moves every other.
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

/// FNV-1a, mixed.
constexpr std::uint64_t stable_hash(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char c : bytes) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3U;
  return mix(hash);
}

/// SplitMix64. Each (seed, stream) starts at an unrelated point, so streams can run in any order.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : state_(mix(mix(seed) + stream)) {}

  std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15U); }
  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(next() >> 12U) + 0.5) * 0x1p-52; }
  std::size_t below(std::size_t n) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::size_t>(Wide{next()} * n >> 64U);
  }
  bool chance(double probability) { return uniform() < probability; }
  double exponential(double mean) { return -mean * std::log(uniform()); }
  double normal(double variance) {
    const double radius = std::sqrt(exponential(2 * variance));
    return radius * std::cos(2 * M_PI * uniform());
  }
  double laplace(double variance) {
    const double size = exponential(std::sqrt(variance / 2));
    return chance(0.5) ? size : -size;
  }

 private:
  std::uint64_t state_;
};

}  // namespace kccd::detail
