#pragma once

// Numbers and names as a sentence has them.

#include <string>

namespace kccd::detail {

std::string capitalized(std::string words);

/// exp(log_ratio) to three digits.
std::string rate_ratio(double log_ratio);

/// As a percentage. Draws can show no certainty, so it stops short of 0% and 100%.
std::string probability(double share);

/// Empty for NaN.
std::string spell_days(double days);

constexpr double kLeastP = 1e-4;
/// To two digits, or "< 0.0001".
std::string p_value(double p);

/// Keeps the end too, which may be a window that tells rows of one drug apart.
std::string shorten(const std::string& name, std::size_t letters);

}  // namespace kccd::detail
