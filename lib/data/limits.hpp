#pragma once

#include <cstddef>

namespace kccd::detail {

// docs/input.md lists these.
constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20U;
/// A header must be among the first lines.
constexpr std::size_t kHeaderSearchLines = 100;
constexpr std::size_t kMaxNameBytes = 1024;
constexpr std::size_t kMaxCovariates = 1000000;
constexpr std::size_t kMaxEras = 4000000000;
constexpr std::size_t kMaxSubjectEras = 10000000;
constexpr std::size_t kMaxSubjectEntries = 100000000;
/// In a stratum of conditional logistic regression with several cases, whose work is this product.
constexpr std::size_t kMaxRowsTimesCases = 1000000;
constexpr double kMaxEraEvents = 1e9;
/// Lengths and values must leave room to be multiplied and squared.
constexpr double kMaxMagnitude = 1e100;

}  // namespace kccd::detail
