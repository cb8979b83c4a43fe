#pragma once

#include "data/compact.hpp"
#include "data/store.hpp"

namespace kccd::detail {

/// A sparse matrix, row by row. A column stands at most once in a row, in no particular order.
struct SparseRows {
  /// Where each row's entries start, and the last one's end.
  std::vector<std::size_t> start{0};
  Compact<std::uint16_t, std::uint32_t> ids;
  /// Empty if all are 1, and else never 0.
  std::vector<double> values;

  std::size_t rows() const { return start.size() - 1; }
};

/// X, as the sum of two matrices that both have all its rows. A column with any other value than 1
/// is real, and lies wholly in `reals`.
struct Design {
  SparseRows indicators;
  SparseRows reals;

  /// Calls use(id, value) for each entry of a row.
  template <class Use>
  void for_each_entry(std::size_t row, const Use& use) const {
    indicators.ids.visit([&](const auto* ids) {
      for (std::size_t e = indicators.start[row], end = indicators.start[row + 1]; e < end; ++e)
        use(std::uint32_t{ids[e]}, 1.0);
    });
    for (std::size_t e = reals.start[row]; e < reals.start[row + 1]; ++e)
      use(reals.ids[e], reals.values[e]);
  }
};

/// All of the rows but their covariates. Rows go stratum by stratum, and in Cox's model by falling
/// time within each, with the events of a time after its censored rows.
struct Responses {
  std::vector<std::int64_t> ids;
  /// Where each row stood in the input, counted from 0.
  std::vector<std::uint32_t> places;
  std::vector<double> y;
  /// 1 where the data have none.
  std::vector<double> time;
  std::vector<double> weights;
  std::vector<std::uint32_t> subjects;
  /// Where each stratum starts, and the last one's end. Without strata, all rows are one.
  std::vector<std::uint32_t> stratum_start;

  std::size_t rows() const { return y.size(); }
  std::size_t strata() const { return stratum_start.size() - 1; }
};

/// The data of a regression. Its subjects are strata where folds must keep those together, and
/// otherwise rows. Store::weights is empty, and `ranks` is one process alone. An intercept is
/// covariate 0, with an entry in every row; the others follow in natural order.
struct RowTable : Store {
  std::shared_ptr<const Design> design;
  std::shared_ptr<const Responses> responses;
  /// The least variance of a real column as a share of its mean square, where that is measured.
  double least_spread = 1;
};

}  // namespace kccd::detail
