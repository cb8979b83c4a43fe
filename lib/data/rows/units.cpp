#include "data/rows/units.hpp"

#include "data/rows/row_table.hpp"
#include "data/series/era_table.hpp"

namespace kccd::detail {
namespace {

/// Calls use(covariate, value) for this rank's stored entries of real columns.
template <class Use>
void for_each_value(const Store& store, const Use& use) {
  if (const auto* rows = dynamic_cast<const RowTable*>(&store)) {
    const SparseRows& x = rows->design->reals;
    for (std::size_t e = 0; e < x.values.size(); ++e) use(x.ids[e], x.values[e]);
  } else if (const auto* eras = dynamic_cast<const EraTable*>(&store)) {
    for (const Chunk& chunk : eras->chunks)
      for (std::size_t e = 0; e < chunk.values.ids.size(); ++e)
        use(chunk.values.ids[e], chunk.values.numbers[e]);
  }
}

}  // namespace

std::vector<double> units_of(const Store& store) {
  const std::vector<ColumnFacts>& columns = store.columns;
  std::vector<double> units(columns.size(), 1);
  if (std::none_of(columns.begin(), columns.end(), [](const auto& of) { return of.has_values; }))
    return units;
  const auto rows = static_cast<double>(store.era_count);
  std::vector<double> means(columns.size());
  for_each_value(store, [&](std::size_t j, double x) { means[j] += x / rows; });
  store.ranks->sum(means);
  std::vector<double> squares(columns.size());
  for_each_value(store,
                 [&](std::size_t j, double x) { squares[j] += (x - means[j]) * (x - means[j]); });
  store.ranks->sum(squares);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const double of_zeros = std::max(rows - columns[j].nonzeros, 0.0) * means[j] * means[j];
    const double spread = std::sqrt((squares[j] + of_zeros) / rows);
    if (columns[j].has_values) units[j] = spread > 0 ? spread : columns[j].largest;
  }
  return units;
}

}  // namespace kccd::detail
