#include "inference/signals.hpp"

#include <algorithm>
#include <cmath>

#include "data/labels.hpp"
#include "data/models.hpp"

namespace kccd {

std::vector<const Estimate*> rank_by_harm(const std::vector<Estimate>& rows) {
  std::vector<const Estimate*> ranked;
  ranked.reserve(rows.size());
  for (const Estimate& row : rows) ranked.push_back(&row);
  const auto key = [](const Estimate* row) {
    if (!row->posterior)
      return std::pair(row->estimate == HUGE_VAL ? 2.0 : -1.0,
                       std::isnan(row->estimate) ? -HUGE_VAL : row->estimate);
    return std::pair(row->posterior->prob_positive, row->posterior->limits.lower);
  };
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](const Estimate* a, const Estimate* b) { return key(a) > key(b); });
  return ranked;
}

std::vector<const Estimate*> signals(const Result& result) {
  std::vector<const Estimate*> passed;
  for (const Estimate* row : rank_by_harm(result.estimates))
    if (row->posterior && row->posterior->fdr && row->posterior->fdr <= result.options.fdr)
      passed.push_back(row);
  return passed;
}

bool detail::can_be_signal(const Result& result, std::size_t j) {
  return !(j == 0 && facts_of(result.model).has_intercept) &&
         can_be_signal(result.estimates[j].name);
}

void detail::rate_discoveries(const Result& result,
                              const std::vector<std::shared_ptr<Posterior>>& marginals) {
  std::vector<Posterior*> drugs;
  for (std::size_t j = 0; j < result.estimates.size(); ++j)
    if (marginals[j] && can_be_signal(result, j)) drugs.push_back(marginals[j].get());
  std::sort(drugs.begin(), drugs.end(), [](const Posterior* a, const Posterior* b) {
    return a->prob_positive > b->prob_positive;
  });
  // Drugs that are tied are listed together or not at all.
  double harmless = 0;
  for (std::size_t first = 0, end = 0; first < drugs.size(); first = end) {
    for (; end < drugs.size() && drugs[end]->prob_positive == drugs[first]->prob_positive; ++end)
      harmless += 1 - drugs[end]->prob_positive;
    // Enough certain signals would otherwise carry along a drug that is more likely harmless.
    const double rate = drugs[first]->prob_positive > 0.5 ? harmless / static_cast<double>(end) : 1;
    for (std::size_t k = first; k < end; ++k) drugs[k]->fdr = rate;
  }
}

}  // namespace kccd
