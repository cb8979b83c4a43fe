#pragma once

#include "kccd/study.hpp"

namespace kccd::detail {

/// The start of a study.toml that kccd may replace.
constexpr const char* kConfigMark = "# Written by kccd";
/// The start of its other comments.
constexpr const char* kConfigNeeds = "# Given ";

/// The options as TOML, but for `out`. `in_memory` names what the caller gave that no file holds.
/// Under --min-count, it has no path.
std::string study_toml(StudyOptions options, const std::vector<std::string>& in_memory);

}  // namespace kccd::detail
