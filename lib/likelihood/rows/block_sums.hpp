#pragma once

// A regression's information from `bends`, the diagonal of its Hessian in eta. Where rows are
// independent that is X' diag(bends) X. In a stratum it is the covariance of x under the bends,
// scaled to keep their sum.

#include "likelihood/blocks.hpp"
#include "likelihood/rows/runner.hpp"

namespace kccd::detail {

std::vector<double> sum_blocks(const RowLayout& layout, const std::vector<double>& bends,
                               const Blocks& blocks, int threads);

/// Its spikes: the directions of the intercept, if there is one, and of a row's number of
/// indicators. In records of care, people who have one code have more of all others.
std::vector<std::vector<double>> find_spikes(const RowLayout& layout,
                                             const std::vector<double>& bends, int threads);

/// Of each indicator, once the intercept or the strata have taken their part.
std::vector<CountShape> find_count_shapes(const RowLayout& layout,
                                          const std::vector<double>& expected,
                                          const std::vector<double>& bends, int threads);

}  // namespace kccd::detail
