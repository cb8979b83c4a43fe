#include "data/rows/validate.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "data/row_rules.hpp"
#include "data/rows/row_outcomes.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

template <class Index>
bool are_starts(const std::vector<Index>& starts, std::size_t total) {
  return !starts.empty() && starts[0] == 0 && starts.back() == total &&
         std::is_sorted(starts.begin(), starts.end());
}

bool has_sound_names(const RowTable& table) {
  const std::vector<std::string>& names = table.covariates;
  const std::size_t first = facts_of(table.model).has_intercept ? 1 : 0;
  if (names.empty() || names.size() > first + kMaxCovariates ||
      (first > 0 && names[0] != kIntercept))
    return false;
  for (std::size_t j = first; j < names.size(); ++j)
    if (names[j].empty() || (first > 0 && names[j] == kIntercept) ||
        (j > first && !natural_less(names[j - 1], names[j])))
      return false;
  return true;
}

bool has_sound_responses(const RowTable& table) try {
  const Responses& rows = *table.responses;
  const RowRules rules{table.model};
  const std::size_t count = rows.rows();
  for (const std::size_t size : {rows.ids.size(), rows.places.size(), rows.time.size(),
                                 rows.weights.size(), rows.subjects.size()})
    if (size != count) return false;
  if (!are_starts(rows.stratum_start, count) ||
      (rules.strata() == Need::unused && rows.strata() != 1))
    return false;
  const bool by_strata = draws_strata(rules.strata(), rows);
  if (table.keys.size() != (by_strata ? rows.strata() : count)) return false;
  std::vector<bool> placed(count);
  for (std::size_t s = 0; s < rows.strata(); ++s) {
    const std::size_t first = rows.stratum_start[s];
    if (first == rows.stratum_start[s + 1]) return false;
    for (std::size_t i = first; i < rows.stratum_start[s + 1]; ++i) {
      rules.check(rows.y[i], rows.time[i]);
      check_weight(rows.weights[i]);
      if (rows.places[i] >= count || placed[rows.places[i]] ||
          rows.subjects[i] != (by_strata ? s : i) ||
          (rules.time() == Need::unused && rows.time[i] != 1) ||
          (table.model == Model::cox && i > first &&
           std::pair(-rows.time[i], rows.y[i]) < std::pair(-rows.time[i - 1], rows.y[i - 1])))
        return false;
      placed[rows.places[i]] = true;
    }
  }
  judge_outcomes(rows, table.model);
  return true;
} catch (const RowError&) {
  return false;
} catch (const OutcomeFault&) {
  return false;
}

bool has_sound_design(const RowTable& table, int threads) {
  const Design& design = *table.design;
  const std::size_t rows = table.responses->rows();
  const std::size_t covariates = table.covariates.size();
  const bool has_intercept = facts_of(table.model).has_intercept;
  for (const SparseRows* part : {&design.indicators, &design.reals})
    if (!are_starts(part->start, part->ids.size()) || part->rows() != rows) return false;
  if (!design.indicators.values.empty() || design.reals.values.size() != design.reals.ids.size())
    return false;
  std::vector<std::uint8_t> is_real(covariates);
  for (std::size_t e = 0; e < design.reals.values.size(); ++e) {
    const double size = std::abs(design.reals.values[e]);
    if (design.reals.ids[e] >= covariates || !(size > 0 && size <= kMaxMagnitude)) return false;
    if (design.reals.values[e] != 1) is_real[design.reals.ids[e]] = 1;
  }
  std::atomic<bool> sound = !has_intercept || is_real[0] == 0;
  for_each("kccd::check_rows", threads, threads, [&](std::size_t part, int) {
    // For each covariate, one past the last row that had it.
    std::vector<std::uint32_t> until(covariates);
    bool own = true;
    for (std::size_t i = part * rows / threads; own && i < (part + 1) * rows / threads; ++i) {
      std::size_t ones_left = design.indicators.start[i + 1] - design.indicators.start[i];
      design.for_each_entry(i, [&](std::uint32_t j, double) {
        own &= j < covariates && std::exchange(until[j], i + 1) != i + 1 &&
               (is_real[j] == 0) == (ones_left > 0);
        ones_left -= ones_left > 0 ? 1 : 0;
      });
      own &= !has_intercept || until[0] == i + 1;
    }
    if (!own) sound = false;
  });
  return sound;
}

}  // namespace

bool is_sound(const RowTable& table, int threads) {
  return has_sound_names(table) && has_sound_responses(table) && has_sound_design(table, threads);
}

}  // namespace kccd::detail
