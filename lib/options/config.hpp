#pragma once

#include "kccd/study.hpp"

namespace kccd::detail {

/// Whether it has kccd's title, and no comment of the user's. Then kccd may replace it.
bool has_only_own_comments(const std::string& toml);

/// The options as TOML, but for `out`. `in_memory` names what the caller gave that no file holds.
/// Under --min-count, it has no path.
std::string study_toml(StudyOptions options, const std::vector<std::string>& in_memory);

}  // namespace kccd::detail
