#pragma once

#include "inference/sampler/sampler.hpp"
#include "solver/priors/mixture.hpp"

namespace kccd::detail {

/// The likelihood near the posterior's mean, as a function of the covariates that have the mixture,
/// with the others integrated out.
struct Neighbourhood {
  std::vector<double> centre;
  std::vector<double> gradient;
  Information information;
};

/// Chains under the prior with a point mass. A move is a Gibbs sweep on a surrogate of the
/// likelihood, which touches no data, and then a Metropolis test on the likelihood less that
/// surrogate, which takes one pass and no gradient.
class MixtureSampler : public Sampler {
 public:
  /// In place of the warm-up: moves without tests, which give only the means and shares below.
  virtual void approximate(Reporter& reporter) = 0;

  virtual const Neighbourhood& neighbourhood() const = 0;
  /// By covariate, over the chains' moves since then: its mean, and the share that were not zero.
  virtual std::vector<double> means() const = 0;
  virtual std::vector<double> shares_with_effect() const = 0;
};

/// `start` is a mode under some other prior. The arguments must outlive the result.
std::unique_ptr<MixtureSampler> make_mixture_sampler(Likelihood& likelihood, const Problem& problem,
                                                     const mixture::Covariates& covariates,
                                                     const std::vector<double>& start,
                                                     std::uint64_t seed);

}  // namespace kccd::detail
