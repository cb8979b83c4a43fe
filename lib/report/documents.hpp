#pragma once

// The text of each output file.

#include <cmath>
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

constexpr Calibrated kNotCalibrated = {NAN, {NAN, NAN}, NAN, NAN, NAN, {NAN, NAN}, NAN};

/// Empty where there is no number. R and pandas read that, and Inf, as they should.
std::string csv_number(std::optional<double> value, const char* pattern = "{:.9g}");
std::string csv_count(std::size_t count);
bool looks_like_formula(std::string_view name);
/// A spreadsheet would run a name such as "=A1" as a formula; after an apostrophe it stays text.
std::string csv_text(std::string name);

/// Rows of estimates, and cells that follow in each, every one after its comma.
struct EffectRows {
  const std::vector<Estimate>* rows;
  std::string ending = {};
};
/// With the columns that any of the rows need. `ending` heads the cells that follow.
std::string effects_csv(Model model, const char* first_column, const std::vector<EffectRows>& parts,
                        const Labels& labels, bool sampled, const char* ending = "");
std::string estimates_csv(const Result& result, const Labels& labels);
std::string class_effects_csv(const Result& result, const Labels& labels);
std::string cv_csv(const Result& result);
std::string covariance_csv(const Result& result);
std::string profile_csv(const Result& result);
/// Calls write() with one part after another, since the whole may be huge.
void draws_csv(const Sampling& sampling, const DrawColumns& columns, int threads,
               const std::function<void(std::string_view)>& write);
std::string effects_svg(const Result& result, const Labels& labels);
std::string cv_svg(const Result& result);
std::string report_html(const Result& result, const Labels& labels);

// Parts of pages. Arguments that are no titles are HTML.
std::string page_html(const std::string& title, const std::string& body);
std::string warnings_html(const std::vector<std::string>& warnings);
/// The cross-validation and the settings.
std::string fit_html(const Result& result);
std::string signals_html(const Result& result, const Labels& labels);

struct TableHead {
  std::string title;
  /// Over the rows' names.
  const char* first = "Covariate";
  std::string preface = {};
  /// Whether the columns end with the counts, and whether the rows come from rank_by_harm().
  bool brief = false;
  bool ranked = true;
  Model model = Model::sccs;
};
std::string table_html(const TableHead& head, const std::vector<const Estimate*>& rows,
                       const Labels& labels);

inline std::string display_name(const Estimate& row, const Labels& labels) {
  const std::string label = label_of(row, labels);
  return label.empty() ? row.name : label;
}

/// Whether any row has the optional member `part`.
template <class Part>
bool any_has(const std::vector<Estimate>& rows, Part Estimate::*part) {
  for (const Estimate& row : rows)
    if ((row.*part).has_value()) return true;
  return false;
}

}  // namespace kccd::detail
