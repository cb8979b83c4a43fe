#pragma once

// A fit that has left the library, as files or as a binding's tables, and comes back to predict.

#include <string_view>

#include "kccd/result.hpp"

namespace kccd::detail {

/// One without estimates. Throws InputError for a name that is no model's.
Result empty_fit(const std::string& model);
/// Throws InputError for a name that is no status.
void add_estimate(Result& fit, std::string covariate, double estimate, std::string_view status);

}  // namespace kccd::detail
