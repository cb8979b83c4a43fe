#pragma once

#include <functional>
#include <optional>

#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// A likelihood with some columns alone, in their order, and the same weights.
using Narrower = std::function<std::unique_ptr<Likelihood>(const std::vector<std::uint32_t>&)>;

/// Whether a screen may leave covariate j out: it is at zero, and stays there unless its gradient
/// outgrows the prior's rate.
inline bool at_rest(const Problem& problem, std::size_t j, const std::vector<double>& theta) {
  return theta[j] == 0 && problem.prior.rate(j) > 0 && problem.prior.group[j] == LogPrior::kNoGroup;
}

/// The columns that a fit works on, while all others rest.
class WorkingSet {
 public:
  /// `kept` is by covariate, and has all that are not at rest.
  WorkingSet(const Narrower& narrower, std::vector<std::uint8_t> kept);

  const std::vector<std::uint8_t>& kept() const { return kept_; }
  Likelihood& likelihood() const { return *likelihood_; }

  Problem narrow(const Problem& whole) const;
  std::vector<double> narrow(const std::vector<double>& theta) const;
  Score narrow(const Score& whole) const;
  std::vector<double> widen(const std::vector<double>& theta) const;

  /// Whether all columns left out are at rest, and meet the conditions of an optimum there.
  bool serves(const Problem& whole, const std::vector<double>& theta,
              const std::vector<double>& gradient) const;

  /// Of the last fit on it.
  std::optional<Curvature> curvature;

 private:
  std::vector<std::uint8_t> kept_;
  std::vector<std::uint32_t> columns_;
  std::unique_ptr<Likelihood> likelihood_;
};

}  // namespace kccd::detail
