#include "data/rows/counted_rows.hpp"

#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

/// How many of so many people each fold gets. Chance must decide that, or each fold would be a
/// copy of the others, and favour no prior at all.
void deal(double people, Random& random, std::vector<double>& counts) {
  constexpr double kManyToAFold = 100;
  std::fill(counts.begin(), counts.end(), 0);
  if (people <= kManyToAFold * static_cast<double>(counts.size())) {
    for (auto left = static_cast<std::size_t>(people); left > 0; --left)
      ++counts[random.below(counts.size())];
    return;
  }
  for (std::size_t fold = 0; fold < counts.size(); ++fold) {
    const double chance = 1 / static_cast<double>(counts.size() - fold);
    const double drawn = people * chance + random.normal(people * chance * (1 - chance));
    people -= counts[fold] = std::clamp(std::round(drawn), 0.0, people);
  }
}

void copy_row(const SparseRows& from, std::size_t row, SparseRows& to) {
  for (std::size_t e = from.start[row]; e < from.start[row + 1]; ++e) {
    to.ids.push_back(from.ids[e]);
    if (!from.values.empty()) to.values.push_back(from.values[e]);
  }
  to.start.push_back(to.start.back() + from.start[row + 1] - from.start[row]);
}

}  // namespace

DealtRows deal_counted_rows(const Store& store, std::size_t folds, std::uint64_t seed) {
  const auto* rows = dynamic_cast<const RowTable*>(&store);
  if (rows == nullptr || !store.weighs_rows || store.has_fractional_weights ||
      store.subject_count != store.era_count)
    return {};
  const Responses& from = *rows->responses;
  DealtRows dealt;
  auto table = std::make_unique<RowTable>(*rows);
  Design design;
  Responses to;
  table->keys.clear();
  to.stratum_start = {0};
  std::vector<double> counts(folds);
  for (std::size_t s = 0; s < from.strata(); ++s) {
    for (std::size_t row = from.stratum_start[s]; row < from.stratum_start[s + 1]; ++row) {
      const std::uint64_t key = store.keys[from.subjects[row]];
      Random random(seed, key);
      deal(from.weights[row], random, counts);
      dealt.people += static_cast<std::size_t>(from.weights[row]);
      for (std::uint32_t fold = 0; fold < folds; ++fold) {
        if (counts[fold] == 0) continue;
        copy_row(rows->design->indicators, row, design.indicators);
        copy_row(rows->design->reals, row, design.reals);
        const auto place = static_cast<std::uint32_t>(to.rows());
        to.ids.push_back(place);
        to.places.push_back(place);
        to.subjects.push_back(place);
        to.y.push_back(from.y[row]);
        to.time.push_back(from.time[row]);
        to.weights.push_back(counts[fold]);
        table->keys.push_back(mix(key + fold));
        dealt.folds.push_back(fold);
      }
    }
    if (to.rows() > to.stratum_start.back())
      to.stratum_start.push_back(static_cast<std::uint32_t>(to.rows()));
  }
  table->subject_count = table->era_count = to.rows();
  table->nonzero_count = design.indicators.start.back() + design.reals.start.back();
  table->design = std::make_shared<Design>(std::move(design));
  table->responses = std::make_shared<Responses>(std::move(to));
  dealt.table = std::move(table);
  return dealt;
}

}  // namespace kccd::detail
