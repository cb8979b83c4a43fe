#include "study/pairs.hpp"

#include "inference/posterior/signals.hpp"
#include "solver/priors/mixture.hpp"

namespace kccd::detail {

/// Each outcome's prior expects some harmful drug before it has seen any, so that many outcomes
/// without one would each add their chance of a false signal. Over all outcomes that expectation
/// is shared out: a pair's odds fall by their number, unless its outcome has other clear signals.
void rate_pairs(std::vector<Findings>& all, std::size_t outcomes) {
  constexpr double kClear = 0.95;
  constexpr double kExpected = mixture::kSpreads.size() * mixture::concentration_of(0, 1);
  std::vector<Estimate*> rows;
  std::vector<double> harms;
  for (std::size_t k = 0; k < outcomes; ++k) {
    const std::size_t first = rows.size();
    double clear = 0;
    for (Estimate& row : all[k].result.fit.estimates) {
      if (!row.posterior || !row.posterior->fdr) continue;
      rows.push_back(&row);
      clear += row.posterior->prob_positive > kClear ? 1 : 0;
    }
    for (std::size_t r = first; r < rows.size(); ++r) {
      const double harm = rows[r]->posterior->prob_positive;
      const double others = clear - (harm > kClear ? 1 : 0);
      const double kept =
          harm * (kExpected / static_cast<double>(outcomes) + others) / (kExpected + others);
      harms.push_back(kept / (kept + 1 - harm));
    }
  }
  const std::vector<double> rates = discovery_rates(harms);
  for (std::size_t r = 0; r < rows.size(); ++r) rows[r]->overall_fdr = rates[r];
}

std::vector<Pair> rank_pairs(const std::vector<Findings>& all) {
  std::vector<Pair> pairs;
  for (std::size_t k = 0; k < all.size(); ++k)
    for (const DrugEffects& drug : all[k].drugs)
      for (const Effect& effect : drug.effects)
        if (effect.row->limits && !effect.window.precedes_exposure() &&
            effect.row->exposed.value_or(Exposure()).events > 0 &&
            &drug < all[k].drugs.data() +
                        (all[k].under_study > 0 ? all[k].under_study : all[k].drugs.size()))
          pairs.push_back({k, &drug, &effect});
  const auto key = [](const Pair& pair) {
    const Estimate& row = *pair.effect->row;
    return std::pair(row.overall_fdr.value_or(1), -row.limits.value_or(Interval()).lower);
  };
  std::stable_sort(pairs.begin(), pairs.end(),
                   [&](const Pair& a, const Pair& b) { return key(a) < key(b); });
  return pairs;
}

}  // namespace kccd::detail
