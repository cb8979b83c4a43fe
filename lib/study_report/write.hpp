#pragma once

#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Throws InputError if the results could not be written, or would replace what is not kccd's.
void check_study_folder(const StudyOptions& options);

/// `options` are settled, and name files only. `in_memory` names the tables beside those.
void write_study(const std::vector<Findings>& all, const Plan& plan, const StudyOptions& options,
                 std::vector<std::string> in_memory, int threads, Reporter& reporter);

}  // namespace kccd::detail
