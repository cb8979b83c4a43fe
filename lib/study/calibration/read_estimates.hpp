#pragma once

#include "io/text/text_source.hpp"
#include "kccd/calibrate.hpp"

namespace kccd::detail {

class Row;

/// A failed fit leaves NA or Inf, as R and pandas spell them.
double read_figure(Row& row, std::size_t column);

std::vector<RawEstimate> read_estimates(TextSource source);

}  // namespace kccd::detail
