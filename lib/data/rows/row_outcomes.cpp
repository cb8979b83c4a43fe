#include "data/rows/row_outcomes.hpp"

#include "data/limits.hpp"
#include "data/models.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// Of some rows, those of weight above zero.
struct Headcount {
  std::size_t rows = 0;
  std::size_t cases = 0;
  /// Up to the last case, which in Cox's order is the largest risk set.
  std::size_t at_risk = 0;
  /// The first whose weight is not that of the one before.
  std::optional<std::size_t> uneven;

  Headcount(const Responses& all, std::size_t first, std::size_t last) {
    double weight = 0;
    for (std::size_t i = first; i < last; ++i) {
      if (all.weights[i] == 0) continue;
      if (rows++ > 0 && all.weights[i] != weight && !uneven) uneven = i;
      weight = all.weights[i];
      if (all.y[i] == 0) continue;
      ++cases;
      at_risk = rows;
    }
  }
};

void check_matched_set(const Headcount& set, std::size_t first, std::size_t size) {
  if (set.cases < 2) return;
  if (set.uneven)
    throw OutcomeFault{
        "has several cases, so its rows must have one weight, or zero, but this row's differs from "
        "an earlier one's; --ignore-columns weights fits without them",
        set.uneven};
  if (size * set.cases > kMaxRowsTimesCases)
    throw OutcomeFault{
        text("has {} cases among {} rows, and their product is past the exact likelihood's limit "
             "of {}; use finer strata, or --model cox with the same time in all rows",
             with_commas(set.cases), with_commas(size), with_commas(kMaxRowsTimesCases)),
        first};
}

}  // namespace

std::string judge_outcomes(const Responses& rows, Model model) {
  const Headcount all(rows, 0, rows.rows());
  if (all.rows == 0) throw OutcomeFault{"every row has weight zero"};
  if (all.cases == 0 || (model == Model::logistic && all.cases == all.rows))
    throw OutcomeFault{text("the outcome is {} in every row{}, so there is nothing to fit",
                            all.cases == 0 ? 0 : 1,
                            all.rows < rows.rows() ? " of weight above zero" : "")};
  if (facts_of(model).strata == Need::unused) return "";

  const bool timed = model == Model::cox;
  std::size_t silent = 0;
  for (std::size_t s = 0; s < rows.strata(); ++s) {
    const std::size_t first = rows.stratum_start[s];
    const std::size_t last = rows.stratum_start[s + 1];
    const Headcount stratum(rows, first, last);
    if (!timed) check_matched_set(stratum, first, last - first);
    const bool informs =
        timed ? stratum.at_risk > 1 : stratum.cases > 0 && stratum.cases < stratum.rows;
    silent += informs ? 0 : 1;
  }
  if (silent == rows.strata())
    throw OutcomeFault{text(
        "{}, so there is nothing to fit{}",
        timed ? "no event has another row in its risk set" : "no stratum has a case and a control",
        rows.strata() < rows.rows() || rows.rows() == 1 ? ""
        : timed ? "; each row is a stratum of its own, and --ignore-columns leaves the strata out"
                : "; each row is a stratum of its own, and --model logistic needs no strata")};
  if (silent == 0) return "";
  return text("{} of {} strata {} nothing to the fit, for lack of {}", with_commas(silent),
              with_commas(rows.strata()), silent == 1 ? "adds" : "add",
              timed ? "an event with another row at risk" : "a case or a control");
}

}  // namespace kccd::detail
