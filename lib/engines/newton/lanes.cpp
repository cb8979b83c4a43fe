#include "kernels/lanes/lanes.hpp"
#include "engines/newton/ascent.hpp"
#include "engines/newton/newton.hpp"

namespace kccd::detail {
namespace {

Copies interleave(const std::vector<Sample>& samples) {
  Copies copies(samples[0].size() * kLanes);
  for (std::size_t i = 0; i < samples[0].size(); ++i)
    for (std::size_t lane = 0; lane < samples.size(); ++lane)
      copies[i * kLanes + lane] = samples[lane][i];
  return copies;
}

}  // namespace

std::vector<SampleSolution> maximize_in_lanes(Likelihood& likelihood, const Problem& problem,
                                              const std::vector<Sample>& samples,
                                              const std::vector<std::vector<double>>& starts,
                                              const Curvature& curvature,
                                              const Influence& influence, bool hold_out) {
  std::vector<Ascent> ascents;
  ascents.reserve(starts.size());
  std::vector<const std::vector<double>*> points(starts.size());
  for (std::size_t lane = 0; lane < starts.size(); ++lane) {
    const Ascent& ascent = ascents.emplace_back(problem, starts[lane], curvature);
    if (influence.holds_for(samples[lane], problem.prior)) points[lane] = &ascent.trial();
  }

  std::vector<SampleSolution> results(starts.size());
  const auto any_in_use = [&] {
    return std::any_of(points.begin(), points.end(), [](auto* point) { return point != nullptr; });
  };
  if (any_in_use()) likelihood.set_copies(interleave(samples));
  while (any_in_use()) {
    std::vector<Score> scores = likelihood.score_lanes(points);
    for_each("kccd::lane_steps", points.size(), likelihood.threads(), [&](std::size_t lane, int) {
      if (points[lane] == nullptr) return;
      Ascent& ascent = ascents[lane];
      ascent.observe(std::move(scores[lane]));
      const bool sound = !ascent.point().empty() &&
                         ascent.passes() <= std::min(kPatientPasses, problem.max_iterations) &&
                         holds_at(curvature, problem, ascent.point());
      const Verdict verdict = sound ? ascent.propose() : Verdict::failed;
      if (verdict == Verdict::running) return;
      results[lane].solution = ascent.solution(verdict);
      points[lane] = nullptr;
    });
  }

  for (std::size_t lane = 0; hold_out && lane < points.size(); ++lane)
    if (results[lane].solution.converged) points[lane] = &results[lane].solution.theta;
  if (!any_in_use()) return results;
  const std::vector<Score> scores = likelihood.score_lanes(points);
  for (std::size_t lane = 0; lane < points.size(); ++lane)
    results[lane].held_out = scores[lane].whole_log_likelihood - scores[lane].log_likelihood;
  return results;
}

}  // namespace kccd::detail
