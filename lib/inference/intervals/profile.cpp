#include "inference/intervals/profile.hpp"

#include <map>

#include "inference/intervals/marginal.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// As a log rate ratio: how much of an unbounded side the curve shows.
constexpr double kOpenSide = 8;

struct ProfileFailure {};

/// The derivative of the log posterior in a held covariate, with all else at its maximum.
double profile_slope(const LogPrior& prior, std::size_t j, const Solution& at) {
  const int group = prior.group[j];
  if (group == LogPrior::kNoGroup || !prior.on_kink(j, at.theta))
    return at.gradient[j] + prior.slope(j, at.theta);
  // On its kink it takes the group's effect along, so it bears what else pulls on that.
  double pull = 0;
  for (const std::uint32_t member : prior.members[group])
    pull += member == j ? 0 : at.gradient[member];
  const double own = laplace::rate(prior.group_variance);
  pull -= at.theta[j] == 0 ? std::clamp(pull, -own, own) : std::copysign(own, at.theta[j]);
  return at.gradient[j] + std::clamp(pull, -prior.rate(j), prior.rate(j));
}

/// The log posterior with one covariate held, maximized over the others.
class Profile {
 public:
  Profile(Solver& solver, const Estimation& fit, std::size_t j)
      : j_(j), held_(fit), solver_(&fit.solver(solver)), curvature_(fit.curvature) {
    top_ = solve(fit.solution.theta);
    held_.problem.fixed[j] = 1;
    if (fit.infinite.count(j) == 0) return;

    // Holding an infinite covariate keeps some of the eras that vanished with it.
    Problem problem = fit.without_aliases();
    problem.fixed[j] = 1;
    held_ = identify(solver, problem);
    solver_ = &held_.solver(solver);
    curvature_.reset();
    std::vector<double> start = fit.solution.theta;
    for (const auto& entry : fit.infinite) start[entry.first] = 0;
    solved_ = {{0, std::move(start)}};
  }

  const ProfilePoint& top() const { return top_; }

  ProfilePoint at(double point) {
    std::vector<double> start = start_near(point);
    start[j_] = point;
    return solve(std::move(start));
  }

  /// The limit on the side `direction` of a point within the interval.
  double limit(const ProfilePoint& inside, double direction, double step) {
    const auto [last, outside] = walk(inside, direction * step, false);
    return crossing(last, outside);
  }

  /// A point within the interval of a curve whose top is at infinity in `direction`.
  ProfilePoint enter(double direction, double step) {
    const ProfilePoint zero = at(0);
    return within(zero) ? zero : walk(zero, direction * step, true).second;
  }

 private:
  bool within(const ProfilePoint& point) const { return point.value >= top_.value - kDrop; }

  /// Takes doubling steps until it is within the interval, or out of it. Returns the last two.
  std::pair<ProfilePoint, ProfilePoint> walk(ProfilePoint from, double step, bool until_within) {
    for (int round = 0; round < kHopeless; ++round, step *= 2) {
      const ProfilePoint next = at(from.point + step);
      if (within(next) == until_within) return {from, next};
      from = next;
    }
    throw ProfileFailure();
  }

  /// The curve is concave, so Newton's steps from the outside never overshoot. A step that would
  /// is rounding error, and gives way to bisection.
  double crossing(ProfilePoint inside, ProfilePoint outside) {
    for (int round = 0; round < kHopeless; ++round) {
      double next = outside.point + (top_.value - kDrop - outside.value) / outside.slope;
      if (!((next - inside.point) * (outside.point - next) >= 0))
        next = (inside.point + outside.point) / 2;
      const double nearest =
          std::min(std::abs(next - outside.point), std::abs(next - inside.point));
      if (nearest <= held_.problem.allowed_error(j_, next)) return next;
      const ProfilePoint point = at(next);
      (within(point) ? inside : outside) = point;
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
    const Problem& problem = held_.problem;
    Solution solution = solver_->refine(problem, std::move(start), curvature_);
    if (!solution.converged) throw ProfileFailure();
    const ProfilePoint result{solution.theta[j_],
                              solution.log_likelihood + problem.prior.value(solution.theta),
                              profile_slope(problem.prior, j_, solution)};
    solved_[result.point] = std::move(solution.theta);
    return result;
  }

  std::size_t j_;
  Identification held_;
  Solver* solver_;
  std::optional<Curvature> curvature_;
  ProfilePoint top_;
  std::map<double, std::vector<double>> solved_;
};

/// Whether a side is bounded follows from the estimate's own limit, and needs no search.
Interval find_limits(Profile& curve, const Estimate& estimate, double step) {
  if (std::isnan(estimate.estimate)) return {-HUGE_VAL, HUGE_VAL};
  if (estimate.estimate == HUGE_VAL) return {curve.limit(curve.enter(1, step), -1, step), HUGE_VAL};
  if (estimate.estimate == -HUGE_VAL)
    return {-HUGE_VAL, curve.limit(curve.enter(-1, step), 1, step)};
  return {curve.limit(curve.top(), -1, step), curve.limit(curve.top(), 1, step)};
}

/// It has no slope to follow, so it must leave the other estimates near.
double first_step(const Problem& problem, std::size_t j, const Estimate& estimate) {
  return std::min(estimate.se ? 2.2 * *estimate.se : 0.25 / problem.typical(j),
                  2 / problem.largest(j));
}

/// Twice the interval, or kOpenSide beyond it where it has one end only.
Interval curve_range(const Interval& limits, double scale) {
  const double open = kOpenSide / scale;
  if (std::isinf(limits.lower) && std::isinf(limits.upper)) return {-open, open};
  if (std::isinf(limits.lower)) return {limits.upper - open, limits.upper + open / 4};
  if (std::isinf(limits.upper)) return {limits.lower - open / 4, limits.lower + open};
  const double margin = (limits.upper - limits.lower) / 2;
  return {limits.lower - margin, limits.upper + margin};
}

/// The cubic with the values and slopes of two points, at a third.
ProfilePoint interpolate(const ProfilePoint& from, const ProfilePoint& to, double point) {
  const double width = to.point - from.point;
  const double chord = (to.value - from.value) / width;
  const double square = 3 * chord - 2 * from.slope - to.slope;
  const double cube = from.slope + to.slope - 2 * chord;
  const double t = (point - from.point) / width;
  return {point, from.value + width * t * (from.slope + t * (square + t * cube)),
          from.slope + t * (2 * square + 3 * t * cube)};
}

/// Sets the points between two that are solved, by halves. A cubic's error falls 16-fold as its
/// span is halved, so one that nearly meets the middle point shows that the halves need no refits.
void trace_between(Profile& curve, ProfilePoint* from, ProfilePoint* to, double allowed_error,
                   Reporter& reporter) {
  if (to - from < 2) return reporter.advance(static_cast<double>(to - from));
  ProfilePoint* middle = from + (to - from) / 2;
  *middle = curve.at(middle->point);
  const ProfilePoint guess = interpolate(*from, *to, middle->point);
  const double error = std::abs(guess.value - middle->value) +
                       std::abs(guess.slope - middle->slope) * (to->point - from->point) / 8;
  if (!(error <= 16 * allowed_error)) {
    trace_between(curve, from, middle, allowed_error, reporter);
    return trace_between(curve, middle, to, allowed_error, reporter);
  }
  for (ProfilePoint* at = from + 1; at < to; ++at)
    if (at != middle)
      *at = at < middle ? interpolate(*from, *middle, at->point)
                        : interpolate(*middle, *to, at->point);
  reporter.advance(static_cast<double>(to - from));
}

}  // namespace

void profile(Solver& solver, const Estimation& fit, std::size_t j, const std::optional<Grid>& grid,
             Reporter& reporter, Estimate& estimate, std::vector<std::string>& warnings) {
  const int points = profile_points(grid);
  if (estimate.status == Status::constant || estimate.status == Status::aliased) {
    estimate.profile = Interval{-HUGE_VAL, HUGE_VAL};
    return reporter.advance(points);
  }
  if (fit.problem.prior.penalized[j] != 0)
    warnings.push_back(
        text("the profile of {0} includes its prior; for the likelihood's own interval "
             "and curve, add it to --unpenalized",
             quote(estimate.name)));
  try {
    Profile curve(solver, fit, j);
    estimate.profile = find_limits(curve, estimate, first_step(fit.problem, j, estimate));
    const Interval range = curve_range(*estimate.profile, fit.problem.typical(j));
    std::vector<ProfilePoint> traced(points);
    const double last = std::max(points - 1, 1);
    for (int k = 0; k < points; ++k)
      traced[k].point = grid ? std::log(grid->low * std::pow(grid->high / grid->low, k / last))
                             : range.lower + (range.upper - range.lower) * k / last;
    traced.front() = curve.at(traced.front().point);
    if (points > 1) traced.back() = curve.at(traced.back().point);
    reporter.advance();
    const double allowed = cheap_to_check(solver.store()) ? -1 : fit.problem.tolerance;
    trace_between(curve, traced.data(), &traced.back(), allowed, reporter);
    estimate.profile_curve = std::move(traced);
    // Twice the drop is chi-squared with one degree of freedom.
    if (fit.problem.prior.penalized[j] == 0)
      estimate.p_value = std::erfc(std::sqrt(std::max(0.0, curve.top().value - curve.at(0).value)));
  } catch (const ProfileFailure&) {
    warnings.push_back(text("the profile of {} is incomplete: a fit along it did not converge",
                            quote(estimate.name)));
  }
}

void add_cheap_profiles(Solver& solver, const Estimation& fit, Result& result) {
  // In entries of the data, for each profile. One takes about 25 passes.
  constexpr double kForAll = 2e5;
  constexpr double kForRare = 4e6;
  // That of a log ratio which rests on 16 events.
  constexpr double kWideError = 0.25;
  const auto size = static_cast<double>(result.nonzeros + result.eras);
  const bool all = size * static_cast<double>(result.estimates.size()) <= kForAll;
  std::multimap<double, std::size_t, std::greater<>> widest_first;
  for (std::size_t j = 0; j < result.estimates.size(); ++j)
    if (const std::optional<double>& se = result.estimates[j].se;
        se && (all || *se * fit.problem.typical(j) > kWideError))
      widest_first.emplace(*se * fit.problem.typical(j), j);
  double spent = 0;
  for (const auto& [error, j] : widest_first) {
    if ((spent += size) > kForRare) return;
    Estimate& row = result.estimates[j];
    try {
      Profile curve(solver, fit, j);
      row.limits = find_limits(curve, row, first_step(fit.problem, j, row));
      row.interval = IntervalMethod::profile;
    } catch (const ProfileFailure&) {
      // Its approximate limits stand, and `interval` says so.
    }
  }
}

}  // namespace kccd::detail
