#pragma once

#include <map>
#include <string>

#include "kccd/result.hpp"

namespace kccd::app {

/// The first rows on standard output: the profiled covariates, then the likeliest harms.
void print_result(const Result& result, const std::map<std::string, std::string>& labels);

}  // namespace kccd::app
