#include "engines/ccd/ccd.hpp"

#include <utility>

#include "engines/tiled/vectors.hpp"

namespace kccd::detail {
namespace {

/// Rates and denominators are computed anew after each cycle, and X beta after this many, so the
/// rounding errors of the updates do not add up.
constexpr int kCyclesBetweenResets = 16;
/// Steps this short are rounding error, in single and in double precision.
constexpr double kSingleFloor = 1e-6;
constexpr double kDoubleFloor = 1e-13;
/// A fit that takes longer is ill-conditioned, which magnifies that error.
constexpr int kSingleCycles = 100;

/// Descent converges linearly, so the way still to go is the last step times rate / (1 - rate).
/// The rate is the slower of the last cycle's and that of the last quarter of all cycles.
double remaining(const std::vector<double>& changes) {
  const std::size_t last = changes.size() - 1;
  if (last < 2) return HUGE_VAL;
  const std::size_t span = std::max<std::size_t>(2, last / 4);
  const double rate =
      std::max(changes[last] / changes[last - 1],
               std::pow(changes[last] / changes[last - span], 1 / static_cast<double>(span)));
  return rate < 1 ? changes[last] * rate / (1 - rate) : HUGE_VAL;
}

}  // namespace

CoordinateDescent::CoordinateDescent(const EraTable& table, const Execution& execution,
                                     Engine engine, Precision precision, const Reporter& reporter)
    : table_(table),
      execution_(execution),
      engine_(engine),
      in_double_(precision == Precision::float64),
      steps_on_device_(choose_vectors(execution.backend).generic() && table.ranks->size() == 1),
      reporter_(reporter),
      state_(make_column_state(table, execution, engine, in_double_)) {}

void CoordinateDescent::set_weights(const Weights& weights) {
  events_ = weighted_events(table_, weights);
  observed_ = observed_counts(table_, weights, execution_.threads);
  state_->set_events(events_);
}

void CoordinateDescent::use_double() {
  in_double_ = true;
  state_.reset();
  state_ = make_column_state(table_, execution_, engine_, true);
  state_->set_events(events_);
}

std::vector<CoordinateDescent::Derivatives> CoordinateDescent::derivatives(
    const std::vector<std::uint32_t>& columns) {
  state_->column_sums(columns, sums_);
  table_.ranks->sum(sums_);
  std::vector<Derivatives> result(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    result[k] = {observed_[columns[k]] - sums_[2 * k],
                 std::max(sums_[2 * k + 1], Coordinate::kLeastInformation)};
  return result;
}

std::vector<Coordinate> CoordinateDescent::free_coordinates(const Problem& problem) const {
  std::vector<Coordinate> coordinates;
  for (std::size_t j = 0; j < problem.covariates(); ++j) {
    if (problem.fixed[j] != 0) continue;
    Coordinate& coordinate = coordinates.emplace_back();
    coordinate.column = j;
    coordinate.observed = observed_[j];
    coordinate.rate = problem.prior.rate(j);
    coordinate.precision = problem.prior.precision(j);
    coordinate.region = TrustRegion(problem.largest(j), problem.typical(j));
  }
  return coordinates;
}

void CoordinateDescent::sweep(std::vector<Coordinate>& coordinates) {
  if (steps_on_device_) return state_->sweep(coordinates, reporter_);
  std::vector<std::uint32_t> column(1);
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    if (k % kStepsBetweenPolls == 0) reporter_.poll();
    column[0] = static_cast<std::uint32_t>(coordinates[k].column);
    state_->column_sums(column, sums_);
    table_.ranks->sum(sums_);
    const double step = coordinates[k].step(sums_[0], sums_[1]);
    if (std::isnan(coordinates[k].wanted)) return;
    if (step != 0) state_->move(column[0], step);
  }
}

CoordinateDescent::Change CoordinateDescent::cycle(const Problem& problem,
                                                   std::vector<double>& theta,
                                                   std::vector<Coordinate>& coordinates) {
  for (Coordinate& coordinate : coordinates) {
    coordinate.value = theta[coordinate.column];
    coordinate.centre = problem.prior.centre(coordinate.column, theta);
  }
  sweep(coordinates);

  Change change;
  for (const Coordinate& at : coordinates) {
    if (std::isnan(at.wanted)) return {NAN, NAN};
    const double from = std::exchange(theta[at.column], at.value);
    change.error = std::max(change.error, at.wanted / problem.allowed_error(at.column, from));
    change.step =
        std::max(change.step, at.wanted / problem.allowed_step(at.column, from, at.information));
  }
  for (std::size_t g = 0; g < problem.prior.members.size(); ++g)
    change.error = std::max(change.error, problem.prior.settle_group(g, theta, [&] {
      move_group(problem, g, theta);
    }) / problem.tolerance);
  return change;
}

/// Column sums do not give the curvature along several columns. The sum of theirs leads to a first
/// step, and if that overshoots, the secant through it to a second.
void CoordinateDescent::move_group(const Problem& problem, std::size_t group,
                                   std::vector<double>& theta) {
  const std::vector<std::uint32_t>& members = problem.prior.members[group];
  std::vector<double> shares(members.size());
  Derivatives along{0, 0};
  const std::vector<Derivatives> before = derivatives(members);
  for (std::size_t m = 0; m < members.size(); ++m) {
    if (problem.fixed[members[m]] != 0) continue;
    const auto [gradient, information] = before[m];
    shares[m] = problem.prior.follow_share(members[m], theta, information);
    along.gradient += shares[m] * gradient;
    along.information += shares[m] * shares[m] * information;
  }

  double& effect = theta[problem.covariates() + group];
  const double origin = effect;
  const auto move = [&](double gradient, double information) {
    const double to =
        std::clamp(problem.prior.best_group_effect(group, theta, shares, gradient, information),
                   origin - 1, origin + 1);
    for (std::size_t m = 0; m < members.size() && to != effect; ++m) {
      if (shares[m] == 0) continue;
      double& value = theta[members[m]];
      state_->move(members[m], shares[m] * (to - effect));
      value = value == effect && shares[m] == 1 ? to : value + shares[m] * (to - effect);
    }
    effect = to;
  };
  move(along.gradient, along.information);
  if (effect == origin) return;
  std::vector<std::uint32_t> followers;
  for (std::size_t m = 0; m < members.size(); ++m)
    if (shares[m] != 0) followers.push_back(members[m]);
  const std::vector<Derivatives> after = derivatives(followers);
  double gradient = 0;
  for (std::size_t m = 0, f = 0; m < members.size(); ++m)
    if (shares[m] != 0) gradient += shares[m] * after[f++].gradient;
  const double secant = (along.gradient - gradient) / (effect - origin);
  if (secant > along.information) move(gradient, secant);
}

double CoordinateDescent::relative_predictor_change() {
  const auto [change, size] = state_->predictor_sums();
  sums_ = {change, size};
  table_.ranks->sum(sums_);
  return sums_[0] / (1 + sums_[1]);
}

Solution CoordinateDescent::maximize(const Problem& problem, std::vector<double> theta) {
  const bool paper = problem.stopping == StoppingRule::paper;
  Solution solution;
  std::vector<Coordinate> coordinates = free_coordinates(problem);
  std::vector<double> changes;
  state_->reset(theta);
  if (paper) relative_predictor_change();

  while (solution.verdict != Verdict::converged && solution.iterations < problem.max_iterations) {
    const Change change = cycle(problem, theta, coordinates);
    if (++solution.iterations % kCyclesBetweenResets == 0) {
      state_->reset(theta);
    } else {
      state_->refresh();
    }
    changes.push_back(change.error);
    const double longest = change.error * problem.tolerance;
    const bool finite = std::isfinite(longest);
    if (finite &&
        (paper ? relative_predictor_change() < problem.tolerance
               : longest <= kDoubleFloor || (change.step <= 1 && remaining(changes) <= 0.5))) {
      solution.verdict = Verdict::converged;
    } else if (!in_double_ && (!(longest > kSingleFloor) || solution.iterations >= kSingleCycles)) {
      use_double();
      state_->reset(theta);
      if (!finite) changes.clear();
    } else if (!finite) {
      break;
    }
  }

  std::vector<std::uint32_t> unpenalized;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j)
    if (problem.fixed[j] != 0 || problem.prior.penalized[j] == 0) unpenalized.push_back(j);
  const std::vector<Derivatives> last = derivatives(unpenalized);
  solution.gradient.resize(problem.covariates());
  for (std::size_t k = 0; k < last.size(); ++k)
    solution.gradient[unpenalized[k]] = last[k].gradient;
  solution.log_likelihood = current_log_likelihood(theta);
  solution.theta = std::move(theta);
  return solution;
}

double CoordinateDescent::current_log_likelihood(const std::vector<double>& theta) {
  sums_ = {-state_->log_denominators()};
  table_.ranks->sum(sums_);
  for (std::size_t j = 0; j < observed_.size(); ++j) sums_[0] += observed_[j] * theta[j];
  return sums_[0];
}

double CoordinateDescent::log_likelihood(const std::vector<double>& theta) {
  state_->reset(theta);
  return current_log_likelihood(theta);
}

}  // namespace kccd::detail
