#pragma once

#include "report/folder.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Throws InputError if the results could not be written, or would replace what is not kccd's.
void check_study_folder(const StudyOptions& options);

/// `in_memory` names the tables that study.toml cannot. The findings and the plan must outlive
/// them.
std::vector<Subfolder> study_files(const std::vector<Findings>& all, const Plan& plan,
                                   const StudyOptions& options, std::vector<std::string> in_memory);

}  // namespace kccd::detail
