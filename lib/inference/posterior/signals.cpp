#include "inference/posterior/signals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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
  return !(j == 0 && facts_of(result.model).has_intercept) && !result.estimates[j].unasked &&
         can_be_signal(result.estimates[j].name);
}

std::vector<double> detail::discovery_rates(const std::vector<double>& harms) {
  std::vector<std::size_t> order(harms.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return harms[a] > harms[b]; });
  std::vector<double> rates(harms.size());
  // Drugs that are tied are listed together or not at all.
  double harmless = 0;
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    const double harm = harms[order[first]];
    for (; end < order.size() && harms[order[end]] == harm; ++end) harmless += 1 - harm;
    // Enough certain signals would otherwise carry along a drug that is more likely harmless.
    const double rate = harm > 0.5 ? harmless / static_cast<double>(end) : 1;
    for (std::size_t k = first; k < end; ++k) rates[order[k]] = rate;
  }
  return rates;
}

}  // namespace kccd
