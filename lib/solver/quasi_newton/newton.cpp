#include "solver/quasi_newton/newton.hpp"

#include "solver/quasi_newton/curvature_policy.hpp"
#include "solver/quasi_newton/lanes.hpp"

namespace kccd::detail {

Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature, std::optional<Score> at_start) {
  QuasiNewtonState ascent(problem, std::move(start), std::move(curvature));
  CurvaturePolicy policy(likelihood, problem);
  Verdict verdict = Verdict::running;
  while (verdict == Verdict::running && ascent.passes() < problem.max_iterations &&
         !policy.exhausted()) {
    const bool moved =
        ascent.observe(at_start ? std::move(*at_start) : likelihood.score(ascent.trial()));
    at_start.reset();
    if (ascent.point().empty()) break;
    policy.after_pass(ascent, moved);
    verdict = ascent.propose();
    if (verdict == Verdict::converged && !policy.confirm(ascent)) {
      ascent.restart();
      verdict = Verdict::running;
    }
  }
  curvature = std::move(ascent.curvature);
  return ascent.solution(verdict);
}

void NewtonEngine::sharpen(const Problem& /*problem*/, const std::vector<double>& theta,
                           std::optional<Curvature>& curvature) {
  if (curvature) curvature = likelihood_.sharpened(theta, *curvature);
}

std::unique_ptr<SampleFitter> NewtonEngine::sample_fitter(const Problem& problem,
                                                          const std::vector<double>& theta,
                                                          const Curvature& curvature,
                                                          const Samples& samples) {
  return make_lane_fitter(likelihood_, problem, theta, curvature, samples);
}

}  // namespace kccd::detail
