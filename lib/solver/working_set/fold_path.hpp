#pragma once

#include "solver/problem/engine.hpp"

namespace kccd::detail {

/// Fits the folds of wide data from the smallest variance to the largest, 16 at a time, each from
/// where its fold ended under the nearest variance. There must be no groups. `curvature` is from a
/// fit of `parent` that ended at `start`, and `likelihood` must outlive the result.
std::unique_ptr<SampleFitter> make_fold_path(Likelihood& likelihood, const Problem& parent,
                                             std::vector<double> start, const Curvature& curvature,
                                             const Samples& folds);

}  // namespace kccd::detail
