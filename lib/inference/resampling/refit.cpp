#include "inference/resampling/refit.hpp"

#include "data/models.hpp"

namespace kccd::detail {

Refitter::Refitter(Solver& solver, const Estimation& parent, Samples samples)
    : solver_(solver),
      parent_(parent),
      problem_(parent.without_aliases()),
      samples_(std::move(samples)) {
  if (parent.curvature && parent.infinite.empty())
    together_ = solver.sample_fitter(problem_, parent.solution.theta, *parent.curvature, samples_);
}

/// The limit of an infinite estimate has no score to give, and must not decide between variances.
/// So `theta` has the parent's estimate in its place.
double Refitter::held_out(const Sample& sample, const std::vector<double>& theta) const {
  const bool adds_up = sums_over_subjects(solver_.store());
  Weights part = solver_.weights();
  part.resize(sample.size(), 1);
  for (std::size_t i = 0; i < sample.size(); ++i) part[i] *= (sample[i] == 0) == adds_up ? 1 : 0;
  const double of_part = solver_.likelihood().exact(std::move(part))->at(theta).log_likelihood;
  return adds_up ? of_part : solver_.exact()->at(theta).log_likelihood - of_part;
}

Refit Refitter::from_lanes(std::size_t number, SampleSolution found) const {
  std::vector<double>& theta = found.solution.theta;
  for (const std::uint32_t j : found.vanished) theta[j] = parent_.solution.theta[j];
  if (samples_.hold_out && !found.vanished.empty())
    found.held_out = held_out(samples_.draw(number), theta);
  for (const std::uint32_t j : found.vanished) theta[j] = -HUGE_VAL;
  return {std::move(theta), true, found.vanished.empty(), found.held_out};
}

Refit Refitter::alone(std::size_t number, const LogPrior& prior) {
  const Sample sample = samples_.draw(number);
  const Weights base = solver_.weights();
  Weights drawn = base;
  drawn.resize(sample.size(), 1);
  for (std::size_t i = 0; i < sample.size(); ++i) drawn[i] *= sample[i];
  problem_.prior = prior;
  const auto start = starts_.find(number);
  solver_.set_weights(drawn);
  const Estimation fit =
      estimate(solver_, problem_, start != starts_.end() ? start->second : parent_.solution.theta);
  solver_.set_weights(base);

  std::vector<double> theta = fit.solution.theta;
  Refit result{{}, fit.solution.converged, true, 0};
  for (std::size_t j = 0; j < theta.size(); ++j) {
    result.estimates.push_back(fit.estimate(j));
    result.regular &= std::isfinite(result.estimates[j]);
  }
  if (!samples_.hold_out) return result;
  for (const auto& entry : fit.infinite) theta[entry.first] = parent_.solution.theta[entry.first];
  result.held_out = held_out(sample, theta);
  starts_[number] = result.regular ? theta : parent_.solution.theta;
  return result;
}

void Refitter::operator()(const std::vector<LogPrior>& priors, const Done& done) {
  std::vector<bool> fitted(priors.size() * samples_.count);
  if (together_) {
    together_->fit(priors, [&](std::size_t sample, std::size_t prior, SampleSolution found) {
      if (!found.solution.converged) return;
      fitted[prior * samples_.count + sample] = true;
      done(sample, prior, from_lanes(sample, std::move(found)));
    });
  }
  for (std::size_t prior = 0; prior < priors.size(); ++prior)
    for (std::size_t sample = 0; sample < samples_.count; ++sample)
      if (!fitted[prior * samples_.count + sample])
        done(sample, prior, alone(sample, priors[prior]));
}

}  // namespace kccd::detail
