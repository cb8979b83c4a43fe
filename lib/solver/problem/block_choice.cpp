#include "solver/problem/block_choice.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/cholesky.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kWideCore = 512;

}  // namespace

Blocks choose_blocks(Likelihood& likelihood, const Problem& problem, bool wide) {
  const Store& store = likelihood.store();
  const std::size_t covariates = problem.covariates();
  std::vector<std::uint32_t> order(covariates);
  std::iota(order.begin(), order.end(), 0);
  if (covariates <= (wide ? kDenseLimit : kSmallModel)) return find_clusters(likelihood, order);

  // Splines and the covariates that a study is about are few, and often nearly collinear.
  const auto unpenalized = static_cast<std::size_t>(
      std::count(problem.prior.penalized.begin(), problem.prior.penalized.end(), 0));
  const auto special = [&](std::uint32_t j) {
    const ColumnFacts& column = store.columns[j];
    return (problem.prior.penalized[j] == 0 && unpenalized <= (wide ? kWideCore : kSmallModel)) ||
           (column.has_values && column.nonzeros > 0.02 * static_cast<double>(store.era_count));
  };
  // An intercept goes with all covariates alike, which the curvature's spikes stand for.
  if (problem.has_intercept) order.erase(order.begin());
  const auto rest = std::stable_partition(order.begin(), order.end(), special);
  if (wide)
    std::stable_sort(rest, order.end(), [&](std::uint32_t a, std::uint32_t b) {
      return store.columns[a].nonzeros > store.columns[b].nonzeros;
    });
  order.resize(wide ? kWideCore : std::min<std::size_t>(rest - order.begin(), 2 * kSmallModel));
  return find_clusters(likelihood, order);
}

}  // namespace kccd::detail
