#include "data/rows/offsets.hpp"

#include <cmath>

#include "data/models.hpp"
#include "data/rows/row_summary.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// The least variance of a column, as a share of its mean square, that a double can work with.
constexpr double kLeastSpread = 1e-8;

/// The real columns that are in all of some rows, each with its value nearest zero there.
class Offsets {
 public:
  explicit Offsets(std::size_t columns) : rows_(columns), nearest_(columns) {}

  void find(const SparseRows& x, std::size_t first, std::size_t last) {
    size_ = last - first;
    for (std::size_t e = x.start[first]; e < x.start[last]; ++e) rows_[x.ids[e]] = 0;
    for (std::size_t e = x.start[first]; e < x.start[last]; ++e) {
      const std::uint32_t j = x.ids[e];
      if (rows_[j]++ == 0 || std::abs(x.values[e]) < std::abs(nearest_[j]))
        nearest_[j] = x.values[e];
    }
  }
  /// For a column that is in those rows.
  double of(std::size_t j) const { return rows_[j] == size_ ? nearest_[j] : 0; }

 private:
  std::size_t size_ = 0;
  std::vector<std::size_t> rows_;
  std::vector<double> nearest_;
};

void centre_in_strata(RowTable& table, int threads) {
  const SparseRows& x = table.design->reals;
  const std::vector<std::uint32_t>& start = table.responses->stratum_start;
  Offsets offsets(table.columns.size());
  SparseRows centred;
  for (std::size_t s = 0; s + 1 < start.size(); ++s) {
    offsets.find(x, start[s], start[s + 1]);
    for (std::size_t row = start[s]; row < start[s + 1]; ++row) {
      for (std::size_t e = x.start[row]; e < x.start[row + 1]; ++e) {
        const double value = x.values[e] - offsets.of(x.ids[e]);
        if (value != 0) centred.ids.push_back(x.ids[e]), centred.values.push_back(value);
      }
      centred.start.push_back(centred.values.size());
    }
  }
  RowTable changed;
  changed.covariates = table.covariates;
  changed.responses = table.responses;
  changed.design = table.design =
      std::make_shared<Design>(Design{table.design->indicators, std::move(centred)});
  summarize(changed, threads);
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    changed.columns[j].has_values = table.columns[j].has_values;
    table.columns[j] = changed.columns[j];
  }
}

void measure_spread(RowTable& table) {
  struct Sums {
    double centred = 0;
    double squares = 0;
  };
  const SparseRows& x = table.design->reals;
  Offsets offsets(table.columns.size());
  offsets.find(x, 0, x.rows());
  std::vector<Sums> sums(table.columns.size());
  for (std::size_t e = 0; e < x.values.size(); ++e) {
    const double value = x.values[e] - offsets.of(x.ids[e]);
    sums[x.ids[e]] = {sums[x.ids[e]].centred + value, sums[x.ids[e]].squares + value * value};
  }
  const auto rows = static_cast<double>(x.rows());
  for (std::size_t j = 0; j < sums.size(); ++j) {
    // A column that is the same in all rows is the intercept's alias, and is found as such.
    if (sums[j].squares == 0) continue;
    const double mean = sums[j].centred / rows;
    const double variance = sums[j].squares / rows - mean * mean;
    const double spread = variance / (variance + std::pow(offsets.of(j) + mean, 2));
    if (spread < kLeastSpread)
      refuse(
          "covariate {} varies too little beside its size to be told from the intercept; subtract "
          "a constant such as {:.15g} from it",
          quote(table.covariates[j]), offsets.of(j));
    table.least_spread = std::min(table.least_spread, spread);
  }
}

}  // namespace

std::unique_ptr<const Store> allow_for_offsets(const Store& store, int threads) {
  const auto* rows = dynamic_cast<const RowTable*>(&store);
  if (rows == nullptr || rows->design->reals.values.empty()) return nullptr;
  auto table = std::make_unique<RowTable>(*rows);
  facts_of(store.model).has_intercept ? measure_spread(*table) : centre_in_strata(*table, threads);
  return table;
}

}  // namespace kccd::detail
