#include "solver/problem/certificate.hpp"

#include "numerics/cholesky.hpp"

namespace kccd::detail {
namespace {

/// Curvature changes by at most the factor by which rates do. This log rate ratio keeps it within
/// about ten, which the margins of the engines' stopping rules allow for.
constexpr double kHoldingMove = 2.3;
/// A sample must keep as much of the information in every direction.
const double kLeastKept = std::exp(-kHoldingMove);
/// A direction that rests on subjects with less leverage rests on over twenty, and not one
/// resample in a million loses most of those.
constexpr double kInfluentialLeverage = 0.05;

/// The curvature of a penalized indicator follows its expected count, which each pass measures.
bool needs_watching(const Curvature& curvature, const Problem& problem, std::size_t j) {
  const Curvature::Measured& measured = curvature.measured();
  return problem.prior.penalized[j] == 0 || measured.fixed_root[measured.position[j]] > 0;
}

}  // namespace

// A pass, in which an era's exponential and each entry take about 20 operations, and a
// factorization.
bool cheap_to_check(const Store& store) {
  constexpr double kOperations = 2e6;
  const auto covariates = static_cast<double>(store.covariates.size());
  return 20 * static_cast<double>(store.era_count + store.nonzero_count) +
             covariates * covariates * covariates / 3 <=
         kOperations;
}

// The result includes the step, and what Newton's method leaves is about the square of that. A
// spread below 1 also proves that the maximum is finite.
bool measured_step_suffices(const Problem& problem, const std::vector<double>& theta,
                            const std::vector<double>& step, double spread) {
  const double limit = std::min(10 * problem.least_step(), 0.5);
  for (std::size_t j = 0; j < step.size(); ++j)
    if (std::abs(step[j]) > limit * std::max(1.0, std::abs(theta[j]))) return false;
  return spread <= limit;
}

bool holds_at(const Curvature& curvature, const Problem& problem,
              const std::vector<double>& theta) {
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if ((needs_watching(curvature, problem, j) || !curvature.measured().follows_counts) &&
        !(std::abs(theta[j] - curvature.measured().theta[j]) * problem.largest(j) <= kHoldingMove))
      return false;
  return true;
}

Influence::Influence(Likelihood& likelihood, const Problem& problem, const Curvature& curvature,
                     bool for_score)
    : likelihood_(likelihood), theta_(curvature.measured().theta) {
  std::vector<std::uint32_t> watched;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j)
    if (problem.fixed[j] == 0 && needs_watching(curvature, problem, j) &&
        (!for_score || problem.unheld(j) || (*problem.columns)[j].has_values))
      watched.push_back(j);
  if (watched.size() > kDenseLimit) return;
  information_.emplace();
  if (watched.empty()) return;

  Blocks block;
  block.add(watched);
  exposed_ = likelihood.informing(watched);
  of_exposed_ = likelihood.exact(exposed_);
  information_ = of_exposed_->at(theta_, block).information;
  std::vector<double> floor;
  floor.reserve(watched.size());
  for (const std::uint32_t j : watched)
    floor.push_back(kSingularPivot * information_->second_moment[j]);
  const std::vector<double> leverages =
      of_exposed_->traces(theta_, block, Cholesky(information_->matrix, floor).inverse());
  for (std::size_t i = 0; i < leverages.size(); ++i)
    if (!(leverages[i] < kInfluentialLeverage)) influential_.push_back(i);
}

/// Nothing if the sample lacks no influential subject.
std::optional<std::vector<double>> Influence::margin_of(const Sample& sample) const {
  const auto lost = [&](std::size_t i) { return sample[i] == 0 ? exposed_[i] : 0; };
  std::vector<double> any{0};
  for (const std::size_t i : influential_) any[0] += lost(i);
  likelihood_.store().ranks->sum(any);
  if (any[0] == 0) return std::nullopt;
  Weights absent(exposed_.size());
  for (const std::size_t i : influential_) absent[i] = lost(i);
  const Information& whole = information_.value();
  std::vector<double> margin = of_exposed_->without(absent, theta_, whole);
  for (std::size_t k = 0; k < margin.size(); ++k) margin[k] -= kLeastKept * whole.matrix[k];
  return margin;
}

/// A covariate that vanishes must keep eras in which no other does, or its sign is open. Only those
/// give it information in proportion to its own rate ratio.
std::vector<double> Influence::margin_in_limit(const Sample& sample,
                                               const std::vector<std::uint32_t>& vanished) const {
  Weights present = exposed_;
  for (std::size_t i = 0; i < present.size(); ++i) present[i] *= sample[i] == 0 ? 0 : 1;
  std::vector<double> limit = theta_;
  for (const std::uint32_t j : vanished) limit[j] = kVanishing;
  const Information& whole = information_.value();
  std::vector<double> margin =
      likelihood_.exact(std::move(present))->at(limit, whole.blocks).information.matrix;
  const std::vector<std::uint32_t>& watched = whole.blocks.members;
  for (std::size_t a = 0, k = 0; a < watched.size(); ++a) {
    const double fall = theta_[watched[a]] - limit[watched[a]];
    for (std::size_t b = 0; b < watched.size(); ++b, ++k) {
      const bool apart = a != b && (fall != 0 || theta_[watched[b]] != limit[watched[b]]);
      margin[k] = apart ? 0 : margin[k] * std::exp(fall) - kLeastKept * whole.matrix[k];
    }
  }
  return margin;
}

bool Influence::holds_for(const Sample& sample, const LogPrior& prior,
                          const std::vector<std::uint32_t>& vanished) const {
  if (!information_) return false;
  const std::vector<std::uint32_t>& watched = information_->blocks.members;
  if (watched.empty()) return true;
  auto found = vanished.empty() ? margin_of(sample) : margin_in_limit(sample, vanished);
  if (!found) return true;

  // A Laplace prior counts as a Normal one: with less information than that, it holds the estimate.
  std::vector<double>& margin = *found;
  for (std::size_t a = 0; a < watched.size(); ++a)
    if (prior.penalized[watched[a]] != 0)
      margin[a * watched.size() + a] += (1 - kLeastKept) / prior.variance;
  const Cholesky factor(margin, std::vector<double>(watched.size()));
  return std::all_of(factor.pivots().begin(), factor.pivots().end(),
                     [](double pivot) { return pivot > 0; });
}

}  // namespace kccd::detail
