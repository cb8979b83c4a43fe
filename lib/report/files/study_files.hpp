#pragma once

#include <memory>

#include "report/files/folder.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Throws InputError if the results could not be written, or would replace what is not kccd's.
std::unique_ptr<OutputFolder> hold_study_folder(const StudyOptions& options);
/// The same for the subfolders of several outcomes, once the records have named them.
void require_room_for_outcomes(const OutputFolder& folder, const StudyOptions& options,
                               const std::vector<std::string>& outcomes);

/// `in_memory` names the tables that study.toml cannot. The findings and the plan must outlive
/// them.
std::vector<Subfolder> study_files(const std::vector<Findings>& all, const Plan& plan,
                                   const StudyOptions& options, std::vector<std::string> in_memory);

}  // namespace kccd::detail
