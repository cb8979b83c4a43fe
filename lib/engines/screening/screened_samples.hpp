#pragma once

#include "engines/engine.hpp"
#include "engines/screening/screen.hpp"

namespace kccd::detail {

/// Fits samples of wide data, prior by prior. A fit of all subjects by `engine` shows which columns
/// the samples may need. They are fitted on those in the lanes, and then checked on all columns.
/// `parent` ended at `start`. The first three must outlive the result.
std::unique_ptr<SampleFitter> make_screened_fitter(Maximizer& engine, Likelihood& likelihood,
                                                   const Narrower& narrower, const Problem& parent,
                                                   std::vector<double> start, Samples samples);

}  // namespace kccd::detail
