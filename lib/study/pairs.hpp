#pragma once

// Drugs and outcomes in pairs, over all the outcomes of a screen.

#include "study/findings.hpp"

namespace kccd::detail {

/// Sets Estimate::overall_fdr in the rows that have a false discovery rate.
void rate_pairs(std::vector<Findings>& all, std::size_t outcomes);

struct Pair {
  /// Its place in the findings of all.
  std::size_t outcome;
  const DrugEffects* drug;
  const Effect* effect;
};

/// Those of windows of risk with an event, by their rate and then by their lower limit.
std::vector<Pair> rank_pairs(const std::vector<Findings>& all);

}  // namespace kccd::detail
