#pragma once

#include <map>
#include <string>

#include "kccd/result.hpp"

namespace kccd::app {

/// A table on standard output, in which the rows named as one of `signals` are marked.
void print_rows(const std::vector<const Estimate*>& rows,
                const std::vector<const Estimate*>& signals,
                const std::map<std::string, std::string>& labels);

/// The first rows on standard output: the profiled covariates, then the likeliest harms.
void print_result(const Result& result, const std::map<std::string, std::string>& labels);

}  // namespace kccd::app
