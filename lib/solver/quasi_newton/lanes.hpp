#pragma once

#include "solver/problem/engine.hpp"

namespace kccd::detail {

/// Fits samples 16 at a time, with passes in common: each lane takes the next fit from a queue as
/// soon as its last one ends. All carry `curvature`, from a fit of `parent` that ended at `start`,
/// and a fit for which that does not hold is not `converged`. `likelihood` must outlive the result.
std::unique_ptr<SampleFitter> make_lane_fitter(Likelihood& likelihood, const Problem& parent,
                                               std::vector<double> start,
                                               const Curvature& curvature, Samples samples);

}  // namespace kccd::detail
