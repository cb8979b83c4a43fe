#include "engines/newton/ascent.hpp"
#include "engines/newton/newton.hpp"

namespace kccd::detail {
namespace {

/// The curvature is not measured again in a lane, so a fit that takes longer is better off alone.
constexpr int kLanePasses = 30;
constexpr double kSuspectMove = 2.5;

/// Whether an unpenalized covariate may have no finite estimate among this lane's subjects.
bool suspect(const Problem& problem, const std::vector<double>& start, const Ascent& ascent) {
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (problem.unheld(j) &&
        (ascent.score().expected[j] == 0 ||
         std::abs(ascent.point()[j] - start[j]) * problem.typical(j) > kSuspectMove))
      return true;
  return false;
}

}  // namespace

std::vector<LaneSolution> maximize_in_lanes(Likelihood& likelihood, const Problem& problem,
                                            const std::vector<std::vector<double>>& starts,
                                            const Curvature& curvature, bool hold_out) {
  std::vector<Ascent> ascents;
  ascents.reserve(starts.size());
  std::vector<const std::vector<double>*> points;
  points.reserve(starts.size());
  for (const std::vector<double>& start : starts)
    points.push_back(&ascents.emplace_back(problem, start, curvature).trial());

  std::vector<LaneSolution> results(starts.size());
  const auto running = [](const auto* point) { return point != nullptr; };
  while (std::any_of(points.begin(), points.end(), running)) {
    std::vector<Score> scores = likelihood.score_lanes(points);
    for_each("kccd::lane_steps", points.size(), likelihood.threads(), [&](std::size_t lane, int) {
      if (points[lane] == nullptr) return;
      Ascent& ascent = ascents[lane];
      ascent.observe(std::move(scores[lane]));
      const bool sound = !ascent.point().empty() &&
                         ascent.passes() <= std::min(kLanePasses, problem.max_iterations) &&
                         !suspect(problem, starts[lane], ascent);
      const Verdict verdict = sound ? ascent.propose() : Verdict::failed;
      if (verdict == Verdict::running) return;
      results[lane].solution = ascent.solution(verdict);
      points[lane] = nullptr;
    });
  }

  if (!hold_out) return results;
  for (std::size_t lane = 0; lane < points.size(); ++lane)
    points[lane] = &results[lane].solution.theta;
  const std::vector<Score> scores = likelihood.score_lanes(points);
  for (std::size_t lane = 0; lane < points.size(); ++lane)
    results[lane].held_out = scores[lane].whole_log_likelihood - scores[lane].log_likelihood;
  return results;
}

}  // namespace kccd::detail
