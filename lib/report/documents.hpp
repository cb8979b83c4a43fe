#pragma once

// The text of each output file.

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "kccd/write.hpp"
#include "report/draw_columns.hpp"

namespace kccd::detail {

using Labels = std::map<std::string, std::string>;

/// Of the files in an output folder. It rises when a name or column goes, or changes its meaning.
constexpr int kFormatVersion = 1;

std::string estimates_csv(const Result& result, const Labels& labels);
std::string class_effects_csv(const Result& result, const Labels& labels);
std::string cv_csv(const Result& result);
std::string covariance_csv(const Result& result);
std::string profile_csv(const Result& result);
/// Calls write() with one part after another, since the whole may be huge.
void draws_csv(const Sampling& sampling, const DrawColumns& columns, int threads,
               const std::function<void(std::string_view)>& write);
std::string summary_json(const Result& result);
std::string effects_svg(const Result& result, const Labels& labels);
std::string cv_svg(const Result& result);
/// `rows` are in the order of rank_by_harm(), and `first` heads their names. A table with a
/// `preface`, which is HTML, is an excerpt, and ends with the counts.
std::string table_html(const char* title, const char* first,
                       const std::vector<const Estimate*>& rows, const Labels& labels,
                       const std::string& preface = {});
std::string report_html(const Result& result, const Labels& labels);

inline std::string display_name(const Estimate& row, const Labels& labels) {
  const std::string label = label_of(row, labels);
  return label.empty() ? row.name : label;
}

inline bool any_labelled(const std::vector<Estimate>& rows, const Labels& labels) {
  for (const Estimate& row : rows)
    if (!label_of(row, labels).empty()) return true;
  return false;
}

/// Whether any row has the optional member `part`.
template <class Part>
bool any_has(const std::vector<Estimate>& rows, Part Estimate::*part) {
  for (const Estimate& row : rows)
    if ((row.*part).has_value()) return true;
  return false;
}

}  // namespace kccd::detail
