#pragma once

#include "inference/estimation/estimation.hpp"

namespace kccd::detail {

/// Adds the warnings that the rows of a fit call for.
void advise(const Estimation& fit, Result& result);

}  // namespace kccd::detail
