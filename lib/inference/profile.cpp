#include "inference/profile.hpp"

#include <map>

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// Half the 95% point of chi-squared with one degree of freedom.
constexpr double kDrop = 1.920729410347062;
// As log rate ratios: past this distance a side is unbounded, and the curve shows this much of it.
constexpr double kFurthestLimit = 100;
constexpr double kOpenSide = 8;

struct ProfileFailure {};

/// The log posterior with one covariate held, maximized over the others.
class Profile {
 public:
  Profile(Likelihood& likelihood, const Estimation& fit, std::size_t j)
      : likelihood_(likelihood), problem_(fit.problem), j_(j), curvature_(fit.curvature) {
    likelihood.use_double();
    top_ = solve(fit.solution.theta);
    problem_.fixed[j] = 1;
  }

  const ProfilePoint& top() const { return top_; }

  ProfilePoint at(double point) {
    std::vector<double> start = start_near(point);
    start[j_] = point;
    return solve(std::move(start));
  }

  /// Walks away from the top in doubling steps until the curve has dropped far enough. The top of a
  /// curve that rises for ever is wherever the fit gave up, so that walk comes back first.
  double limit(double direction, double step, bool from_infinity) {
    const double unit = 1 / problem_.typical(j_);
    ProfilePoint inside = top_;
    double origin = top_.point;
    if (from_infinity && origin * direction < -kOpenSide * unit)
      origin = -direction * kOpenSide * unit;
    for (int failures = 0; step < 2 * kFurthestLimit * unit;) {
      try {
        const ProfilePoint next = at(origin + direction * step);
        if (next.value < top_.value - kDrop) return crossing(inside, next);
        inside = next;
        origin = next.point;
        step *= 2;
      } catch (const ProfileFailure&) {
        // A step may take the largest values of a skewed column out of the range of a double.
        if (++failures > 8) throw;
        step /= 4;
      }
    }
    return direction * HUGE_VAL;
  }

 private:
  /// The curve is concave, so Newton's steps from the outside never overshoot.
  double crossing(const ProfilePoint& inside, ProfilePoint outside) {
    for (int round = 0; round < 100; ++round) {
      const double step = (top_.value - kDrop - outside.value) / outside.slope;
      const double next = outside.point + step;
      if (std::abs(step) <= problem_.allowed_error(j_, next)) return next;
      if (!((next - inside.point) * (outside.point - inside.point) >= 0)) break;
      outside = at(next);
    }
    throw ProfileFailure();
  }

  /// The line through the two nearest solutions, where that is no long extrapolation.
  std::vector<double> start_near(double point) const {
    auto above = solved_.lower_bound(point);
    if (solved_.size() == 1) return solved_.begin()->second;
    if (above == solved_.begin()) ++above;
    if (above == solved_.end()) --above;
    const auto below = std::prev(above);
    const double share =
        std::clamp((point - below->first) / (above->first - below->first), -2.0, 3.0);
    std::vector<double> start = below->second;
    for (std::size_t k = 0; k < start.size(); ++k)
      start[k] += share * (above->second[k] - start[k]);
    return start;
  }

  ProfilePoint solve(std::vector<double> start) {
    const double point = start[j_];
    Solution solution = maximize_newton(likelihood_, problem_, std::move(start), curvature_);
    if (solution.verdict == Verdict::failed) {
      std::vector<double> cold(solution.theta.size());
      cold[j_] = point;
      curvature_.reset();
      solution =
          maximize_newton(likelihood_, problem_, std::move(cold), curvature_, Effort::careful);
      if (solution.verdict == Verdict::failed) throw ProfileFailure();
    }
    // The other covariates are at a maximum, so the curve's slope is the partial derivative.
    const ProfilePoint result{solution.theta[j_],
                              solution.log_likelihood + problem_.prior.value(solution.theta),
                              solution.gradient[j_] + problem_.prior.slope(j_, solution.theta)};
    solved_[result.point] = std::move(solution.theta);
    return result;
  }

  Likelihood& likelihood_;
  Problem problem_;
  std::size_t j_;
  std::optional<Curvature> curvature_;
  ProfilePoint top_;
  std::map<double, std::vector<double>> solved_;
};

/// Twice the interval, or kOpenSide beyond it where it has one end only.
Interval curve_range(const Interval& limits, double scale) {
  const double open = kOpenSide / scale;
  if (std::isinf(limits.lower) && std::isinf(limits.upper)) return {-open, open};
  if (std::isinf(limits.lower)) return {limits.upper - open, limits.upper + open / 4};
  if (std::isinf(limits.upper)) return {limits.lower - open / 4, limits.lower + open};
  const double margin = (limits.upper - limits.lower) / 2;
  return {limits.lower - margin, limits.upper + margin};
}

}  // namespace

void profile(Likelihood& likelihood, const Estimation& fit, std::size_t j, Reporter& reporter,
             Estimate& estimate, std::vector<std::string>& warnings) {
  if (fit.problem.fixed[j] != 0) {
    estimate.profile = Interval{-HUGE_VAL, HUGE_VAL};
    return reporter.advance(kProfilePoints);
  }
  if (fit.problem.prior.penalized[j] != 0)
    warnings.push_back(
        text("the profile of {0} includes its prior; for the likelihood's own interval "
             "and curve, add it to --unpenalized",
             quote(estimate.name)));
  try {
    Profile curve(likelihood, fit, j);
    const double scale = fit.problem.typical(j);
    const double step = estimate.se ? std::min(2.2 * *estimate.se, 2 / scale) : 0.25 / scale;
    const bool infinite = estimate.status == Status::infinite;
    const Interval limits{
        estimate.estimate == -HUGE_VAL ? -HUGE_VAL : curve.limit(-1, step, infinite),
        estimate.estimate == HUGE_VAL ? HUGE_VAL : curve.limit(1, step, infinite)};
    estimate.profile = limits;
    const Interval range = curve_range(limits, scale);
    for (int k = 0; k < kProfilePoints; ++k) {
      estimate.profile_curve.push_back(
          curve.at(range.lower + (range.upper - range.lower) * k / (kProfilePoints - 1)));
      reporter.advance();
    }
  } catch (const ProfileFailure&) {
    warnings.push_back(text("the profile of {} is incomplete: a fit along it did not converge",
                            quote(estimate.name)));
  }
}

}  // namespace kccd::detail
