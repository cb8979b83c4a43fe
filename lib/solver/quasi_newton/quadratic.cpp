#include "solver/quasi_newton/quadratic.hpp"

#include <array>
#include <utility>

namespace kccd::detail {
namespace {

/// The model is only so good, so its maximum is found to this share of the step.
constexpr double kInnerAccuracy = 0.05;
constexpr int kMaxCycles = 200;
/// Coordinate descent gets this many cycles before all blocks are solved directly.
constexpr int kPatience = 12;
/// And none for a block with a pivot below this, in which it would crawl.
constexpr double kCollinearPivot = 0.1;
/// A Laplace prior gives exact copies of a column no curvature, and this gives them a little.
constexpr double kLaplaceRidge = 1e-9;

/// a' S b, in four sums that do not wait for each other.
inline double signed_dot(const double* a, const double* b, std::size_t rank) {
  std::array<double, 4> sums{};
  std::size_t k = 0;
  for (; k + 4 <= rank; k += 4)
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[k + lane] * b[k + lane];
  const double last = k < rank ? a[k] * b[k] - a[k + 1] * b[k + 1] : 0;
  return (sums[0] + sums[2]) - (sums[1] + sums[3]) + last;
}

}  // namespace

Quadratic::Quadratic(const Problem& problem, const Curvature& curvature,
                     const std::vector<double>& origin, const Score& score, double reach)
    : problem_(problem),
      curvature_(curvature),
      measured_(curvature.measured()),
      origin_(origin),
      score_(score),
      reach_(reach),
      theta_(origin),
      strictness_(origin.size(), 1 / problem.tolerance),
      root_(problem.covariates()),
      residual_(root_.size()),
      damping_(root_.size()),
      diagonal_(root_.size()),
      projection_(curvature.rank()),
      low_rank_(curvature.low_rank_row(0)),
      slopes_(score.gradient.data()) {
  if (problem.has_intercept && problem.fixed[0] == 0 && measured_.rank > 0) part_from_intercept();
  const LogPrior& prior = problem.prior;
  // Members follow their group, so none can sleep.
  const double rate = prior.members.empty() ? laplace::rate(prior.variance) : 0;
  for (std::uint32_t p = 0; p < root_.size(); ++p) {
    const std::size_t j = measured_.blocks.members[p];
    root_[p] = curvature.root(p, score.expected[j], score.expected[j]);
    if (problem.fixed[j] == 0 && prior.on_kink(j, origin) && std::abs(slopes_[j]) < rate) {
      asleep_.push_back(p);
    } else {
      wake(p, problem.fixed[j] == 0);
    }
    residual_[p] = slopes_[j] / root_[p];
  }
}

/// Coordinate descent crawls where the intercept has to undo part of each step. So each step takes
/// it along, just so far that its gradient stays as it is.
void Quadratic::part_from_intercept() {
  const std::size_t rank = projection_.size();
  const auto root_at = [&](std::size_t p) {
    const double expected = score_.expected[measured_.blocks.members[p]];
    return curvature_.root(p, expected, expected);
  };
  const std::size_t first = measured_.position[0];
  const double* own = low_rank_row(first);
  const double bend = signed_dot(own, own, rank) + *curvature_.row_in_block(first);
  const double own_root = root_at(first);
  own_low_rank_.assign(low_rank_, low_rank_ + root_.size() * rank);
  own_slopes_ = score_.gradient;
  give_.resize(root_.size());
  for (std::size_t p = 0; p < root_.size(); ++p) {
    if (p == first) continue;
    const std::size_t j = measured_.blocks.members[p];
    const double share = signed_dot(low_rank_row(p), own, rank) / bend;
    for (std::size_t k = 0; k < rank; ++k) own_low_rank_[p * rank + k] -= share * own[k];
    give_[j] = share * root_at(p) / own_root;
    own_slopes_[j] -= give_[j] * slopes_[0];
  }
  low_rank_ = own_low_rank_.data();
  slopes_ = own_slopes_.data();
}

/// Where a covariate would take its expected count tells its curvature along the way. One that
/// wakes later is only just off its kink, and keeps its root.
void Quadratic::wake(std::size_t position, bool moves) {
  const std::size_t p = position;
  const std::size_t j = measured_.blocks.members[p];
  const double* low_rank = low_rank_row(p);
  const double own = curvature_.row_in_block(p)[p - measured_.blocks.start[measured_.block_at[p]]];
  const double unit = std::max(own + signed_dot(low_rank, low_rank, curvature_.rank()), 1e-6 * own);
  const double expected = score_.expected[j];
  const double here = root_[p] * root_[p] * unit;
  const double step =
      moves ? problem_.prior.best_value(j, origin_, slopes_[j], here) - origin_[j] : 0;
  if (moves)
    root_[p] = curvature_.root(p, expected, std::max(expected + here * step, expected / 8));
  const double along = root_[p] * root_[p] * unit;
  const double stopping = here * std::abs(step) * problem_.largest(j) / reach_;
  damping_[p] =
      std::max(0.0, stopping - along) + (problem_.prior.rate(j) > 0 ? kLaplaceRidge * along : 0);
  diagonal_[p] = along + damping_[p];
  damping_[p] /= root_[p];
  strictness_[j] = 1 / problem_.allowed_step(j, origin_[j], here);
  if (problem_.fixed[j] == 0) awake_.push_back(static_cast<std::uint32_t>(p));
}

bool Quadratic::wake_any() {
  const double rate = laplace::rate(problem_.prior.variance);
  const std::size_t before = awake_.size();
  std::size_t still = 0;
  for (const std::uint32_t p : asleep_) {
    if (std::abs(gradient_at(p)) <= rate) {
      asleep_[still++] = p;
    } else {
      wake(p, false);
    }
  }
  asleep_.resize(still);
  return awake_.size() > before;
}

double Quadratic::gradient_at(std::size_t position) const {
  return root_[position] *
         (residual_[position] -
          signed_dot(low_rank_row(position), projection_.data(), projection_.size()));
}

void Quadratic::set(std::size_t position, double value) {
  const double step = value - std::exchange(theta_[measured_.blocks.members[position]], value);
  const double scaled = step * root_[position];
  const std::size_t block = measured_.block_at[position];
  const double* row = curvature_.row_in_block(position);
  double* residual = residual_.data() + measured_.blocks.start[block];
  for (std::size_t m = 0, n = measured_.blocks.size(block); m < n; ++m)
    residual[m] -= row[m] * scaled;
  residual_[position] -= damping_[position] * step;
  const double* low_rank = low_rank_row(position);
  for (std::size_t k = 0; k < projection_.size(); ++k) projection_[k] += low_rank[k] * scaled;
}

/// Returns the largest change, in the units of step_size().
[[gnu::flatten]] double Quadratic::cycle() {
  double change = 0;
  for (const std::size_t p : awake_) {
    const std::size_t j = measured_.blocks.members[p];
    const double value = problem_.prior.best_value(j, theta_, gradient_at(p), diagonal_[p]);
    if (value == theta_[j]) continue;
    change = std::max(change, std::abs(value - theta_[j]) * strictness_[j]);
    set(p, value);
  }
  for (std::size_t g = 0; g < problem_.prior.members.size(); ++g)
    change = std::max(change, problem_.prior.settle_group(g, theta_, [&] { move_group(g); }) /
                                  problem_.tolerance);
  return change;
}

void Quadratic::move_group(std::size_t group) {
  const LogPrior& prior = problem_.prior;
  const std::vector<std::uint32_t>& members = prior.members[group];
  std::vector<double> shares(members.size());
  std::vector<double> projected(projection_.size());
  double slope = 0;
  double bend = 0;
  for (std::size_t m = 0; m < members.size(); ++m) {
    const std::size_t p = measured_.position[members[m]];
    if (problem_.fixed[members[m]] == 0)
      shares[m] = prior.follow_share(members[m], theta_, diagonal_[p]);
    if (shares[m] == 0) continue;
    const double scaled = shares[m] * root_[p];
    slope += shares[m] * gradient_at(p);
    bend += scaled * shares[m] * damping_[p];
    for (std::size_t k = 0; k < projected.size(); ++k) projected[k] += low_rank_row(p)[k] * scaled;
    const std::size_t start = measured_.blocks.start[measured_.block_at[p]];
    const double* row = curvature_.row_in_block(p);
    bend += scaled * scaled * row[p - start];
    for (std::size_t e = 0; e < m && measured_.blocks.size(measured_.block_at[p]) > 1; ++e) {
      const std::size_t q = measured_.position[members[e]];
      if (measured_.block_at[q] == measured_.block_at[p])
        bend += 2 * scaled * shares[e] * root_[q] * row[q - start];
    }
  }
  bend += signed_dot(projected.data(), projected.data(), projected.size());

  const std::size_t index = problem_.covariates() + group;
  const double from = theta_[index];
  const double to = prior.best_group_effect(group, theta_, shares, slope, std::max(bend, 0.0));
  for (std::size_t m = 0; m < members.size(); ++m) {
    const double value = theta_[members[m]];
    const bool tied = value == from && shares[m] == 1;
    if (shares[m] != 0)
      set(measured_.position[members[m]], tied ? to : value + shares[m] * (to - from));
  }
  theta_[index] = to;
}

const Cholesky& Quadratic::factor(std::size_t block, const std::vector<std::uint32_t>& positions) {
  Factored& factored = factored_[block];
  if (factored.positions == positions) return factored.factor;
  const std::size_t n = positions.size();
  std::vector<double> matrix(n * n);
  std::vector<double> floor(n);
  for (std::size_t a = 0; a < n; ++a) {
    const std::size_t p = positions[a];
    const double* row = curvature_.row_in_block(p);
    for (std::size_t b = a + 1; b < n; ++b) {
      const std::size_t q = positions[b];
      matrix[a * n + b] = root_[p] * root_[q] *
                          (row[q - measured_.blocks.start[block]] +
                           signed_dot(low_rank_row(p), low_rank_row(q), projection_.size()));
    }
    matrix[a * n + a] = diagonal_[p] + problem_.prior.precision(measured_.blocks.members[p]);
    floor[a] = 1e-15 * matrix[a * n + a];
  }
  factored = {positions, Cholesky(matrix, floor)};
  return factored.factor;
}

/// A Newton step for those covariates of a block that are off their kinks. It ends where the first
/// of them meets its kink, and then returns false.
bool Quadratic::solve_block(std::size_t block) {
  const LogPrior& prior = problem_.prior;
  std::vector<std::uint32_t> positions;
  std::vector<double> slopes;
  for (std::size_t p = measured_.blocks.start[block]; p < measured_.blocks.start[block + 1]; ++p) {
    const std::size_t j = measured_.blocks.members[p];
    if (problem_.fixed[j] != 0 || prior.on_kink(j, theta_)) continue;
    positions.push_back(static_cast<std::uint32_t>(p));
    slopes.push_back(gradient_at(p) + prior.slope(j, theta_));
  }
  if (positions.size() < 2) return true;
  const std::vector<double> step = factor(block, positions).solve(std::move(slopes));

  double length = 1;
  std::size_t stopper = step.size();
  for (std::size_t a = 0; a < step.size(); ++a) {
    const std::size_t j = measured_.blocks.members[positions[a]];
    const double to_kink = (prior.centre(j, theta_) - theta_[j]) / step[a];
    if (prior.rate(j) > 0 && to_kink > 0 && to_kink < length) length = to_kink, stopper = a;
  }
  for (std::size_t a = 0; a < step.size(); ++a) {
    const std::size_t j = measured_.blocks.members[positions[a]];
    set(positions[a], a == stopper ? prior.centre(j, theta_) : theta_[j] + length * step[a]);
  }
  return stopper == step.size();
}

void Quadratic::maximize() {
  do descend();
  while (wake_any());
  for (std::size_t j = 1; j < give_.size(); ++j) theta_[0] -= give_[j] * (theta_[j] - origin_[j]);
}

void Quadratic::descend() {
  // A large block is dear to factor, so it waits for descent to settle which covariates are free.
  constexpr std::size_t kLargeBlock = 200;
  constexpr int kLargeBlockCycles = 8;
  std::vector<std::uint32_t> blocks;
  for (const std::size_t p : awake_)
    if (measured_.blocks.size(measured_.block_at[p]) > 1) blocks.push_back(measured_.block_at[p]);
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  for (int cycles = 1; cycles <= kMaxCycles; ++cycles) {
    double change = cycle();
    const bool settled = change <= kInnerAccuracy * std::max(step_size(), 1e-3);
    std::vector<double> before;
    for (const std::size_t block : blocks) {
      const std::size_t size = measured_.blocks.size(block);
      if (!(measured_.least_pivot[block] < kCollinearPivot || cycles > kPatience)) continue;
      if (size > kLargeBlock && !settled && cycles % kLargeBlockCycles != 0) continue;
      if (before.empty()) before = theta_;
      int kinks = size > kLargeBlock ? 4 : static_cast<int>(size);
      while (!solve_block(block) && --kinks > 0) change = HUGE_VAL;
    }
    for (std::size_t j = 0; j < before.size(); ++j)
      change = std::max(change, std::abs(theta_[j] - before[j]) * strictness_[j]);
    if (change <= kInnerAccuracy * std::max(step_size(), 1e-3)) return;
  }
}

double Quadratic::step_size() const {
  double size = 0;
  const auto raise = [&](std::size_t j) {
    size = std::max(size, std::abs(theta_[j] - origin_[j]) * strictness_[j]);
  };
  for (const std::size_t p : awake_) raise(measured_.blocks.members[p]);
  for (std::size_t g = root_.size(); g < theta_.size(); ++g) raise(g);
  return size;
}

}  // namespace kccd::detail
