#include "solver/ccd/ccd.hpp"

#include <utility>

#include "likelihood/vectors.hpp"
#include "runtime/gpu_failure.hpp"

namespace kccd::detail {
namespace {

/// Denominators are computed anew after each cycle, and X beta and the rates after this many, so
/// the rounding errors of the updates do not add up.
constexpr int kCyclesBetweenResets = 16;

}  // namespace

CoordinateDescent::CoordinateDescent(const EraTable& table, const Execution& execution,
                                     Engine engine, Precision precision, const Reporter& reporter)
    : table_(table),
      execution_(execution),
      engine_(engine),
      in_double_(precision == Precision::float64),
      steps_on_device_(choose_vectors(execution.backend).generic() && table.ranks->size() == 1),
      reporter_(reporter) {}

void CoordinateDescent::set_weights(const Weights& weights) {
  weights_ = weights;
  observed_.clear();
}

void CoordinateDescent::prepare() {
  if (!observed_.empty()) return;
  if (!state_)
    on_all_gpus(*table_.ranks, execution_,
                [&] { state_ = make_column_state(table_, execution_, engine_, in_double_); });
  observed_ = observed_counts(table_, weights_, execution_.threads);
  state_->set_events(weighted_events(table_, weights_));
}

std::vector<CoordinateDescent::Derivatives> CoordinateDescent::derivatives(
    const std::vector<std::uint32_t>& columns) {
  state_->column_sums(columns, sums_);
  table_.ranks->sum(sums_);
  std::vector<Derivatives> result(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    result[k] = {observed_[columns[k]] - sums_[2 * k], std::max(sums_[2 * k + 1], kTinyCount)};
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

double CoordinateDescent::cycle(const Problem& problem, std::vector<double>& theta,
                                std::vector<Coordinate>& coordinates) {
  for (Coordinate& coordinate : coordinates) {
    coordinate.value = theta[coordinate.column];
    coordinate.centre = problem.prior.centre(coordinate.column, theta);
  }
  sweep(coordinates);

  double longest = 0;
  for (const Coordinate& at : coordinates) {
    if (std::isnan(at.wanted)) return NAN;
    theta[at.column] = at.value;
    longest = std::max(longest, at.wanted * problem.typical(at.column));
  }
  for (std::size_t g = 0; g < problem.prior.members.size(); ++g)
    longest = std::max(
        longest, problem.prior.settle_group(g, theta, [&] { move_group(problem, g, theta); }));
  return longest;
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

Solution CoordinateDescent::maximize(const Problem& problem, std::vector<double> theta,
                                     std::optional<Curvature>& curvature) {
  prepare();
  curvature.reset();
  const bool paper = problem.stopping == StoppingRule::paper;
  Solution solution;
  std::vector<Coordinate> coordinates = free_coordinates(problem);
  on_all_gpus(*table_.ranks, execution_, [&] { state_->reset(theta, paper); });
  if (paper) relative_predictor_change();

  while (!solution.converged && solution.iterations < problem.max_iterations) {
    const double longest = cycle(problem, theta, coordinates);
    if (++solution.iterations % kCyclesBetweenResets == 0) {
      state_->reset(theta, paper);
    } else {
      state_->refresh();
    }
    if (!std::isfinite(longest)) break;
    solution.converged = (paper ? relative_predictor_change() : longest) <= problem.least_step() ||
                         solution.iterations == kHopeless;
  }
  solution.log_likelihood = log_likelihood(theta);
  solution.theta = std::move(theta);
  return solution;
}

double CoordinateDescent::log_likelihood(const std::vector<double>& theta) {
  sums_ = {-state_->log_denominators()};
  table_.ranks->sum(sums_);
  for (std::size_t j = 0; j < observed_.size(); ++j) sums_[0] += observed_[j] * theta[j];
  return sums_[0];
}

}  // namespace kccd::detail
