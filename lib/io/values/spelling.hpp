#pragma once

// What names say about themselves.

#include <string>
#include <string_view>
#include <vector>

namespace kccd::detail {

/// Unicode's NFC, with full-width ASCII narrowed, and without characters of no width.
std::string normal_form(std::string_view text);

/// Its letters and digits, of any script, in lower case.
std::string heading_key(std::string_view heading);

/// Equal for names that differ only in letter case, a space for '_', or a final stop.
std::string spelling_key(std::string_view name);

/// Equal also if they differ in accents, spacing, hyphens, or the zeros around a whole number.
/// Such names may be meant to differ, so this key only ever leads to a warning.
std::string loose_key(std::string_view name);

/// The sets of two or more of these distinct names that have one loose_key().
std::vector<std::vector<std::string_view>> lookalikes(const std::vector<std::string_view>& names);

/// Whether a column's heading says that it holds free text.
bool holds_remarks(std::string_view heading);

bool ends_in_total(std::string_view label);

/// Whether an id is what a spreadsheet calls a row of sums: "Total", "Grand total", "7 Total".
inline bool is_total(std::string_view id) {
  return !id.empty() && (id.back() < '0' || id.back() > '9') && ends_in_total(id);
}

constexpr const char* kTotalsLeftOut = "a row of totals is left out";

}  // namespace kccd::detail
