#pragma once

#include <map>
#include <string>

#include "kccd/result.hpp"

namespace kccd::app {

/// A table on standard output, in which the rows named as one of `signals` are marked.
void print_rows(Model model, const std::vector<const Estimate*>& rows,
                const std::vector<const Estimate*>& signals,
                const std::map<std::string, std::string>& labels);

/// The counts of a Dataset or a Result in the model's words, without a line's end.
void print_size(Model model, std::size_t subjects, std::size_t dropped, std::size_t eras);

/// The first rows on standard output: the profiled covariates, then the highest effects.
void print_result(const Result& result, const std::map<std::string, std::string>& labels);

}  // namespace kccd::app
