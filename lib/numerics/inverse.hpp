#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace kccd::detail {

/// Of a square matrix that need not be symmetric, row by row. Nothing if it is singular.
std::optional<std::vector<double>> invert(const std::vector<double>& matrix, std::size_t size);

}  // namespace kccd::detail
