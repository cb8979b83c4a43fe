#include "solver/exact_newton/newton_step.hpp"

#include <cfloat>

namespace kccd::detail {
namespace {

/// The least curvature that a double resolves, as a share of the terms that cancel in it.
constexpr double kResolvedPivot = 16 * DBL_EPSILON;

/// Under a Laplace prior, columns that depend on others are ordinary, and must be told from
/// rounding error with room to spare.
double least_pivot(double moment, bool has_kinks) {
  return (has_kinks ? kSingularPivot / 10 : kResolvedPivot) * std::max(moment, kTinyCount);
}

}  // namespace

double NewtonStep::Variable::pull(int toward) const {
  double sum = slope - precision * (value - centre);
  for (const auto& [point, rate] : kinks)
    sum -= rate * (value == point ? toward : value > point ? 1 : -1);
  return sum;
}

bool NewtonStep::Variable::on_kink() const {
  return std::any_of(kinks.begin(), kinks.end(),
                     [&](const auto& kink) { return kink.first == value; });
}

NewtonStep::NewtonStep(const Problem& problem, const std::vector<double>& origin,
                       const Evaluation& at)
    : problem_(problem), at_(at), columns_(at.information.blocks.members), theta_(origin) {
  set_up(origin);
  maximize();
  const LogPrior& prior = problem.prior;
  for (std::size_t g = 0; g < prior.members.size(); ++g)
    theta_[prior.covariates() + g] = variables_[columns_.size() + g].value;
  for (std::size_t c = 0; c < columns_.size(); ++c)
    theta_[columns_[c]] = prior.centre(columns_[c], theta_) + variables_[c].value;
}

void NewtonStep::set_up(const std::vector<double>& origin) {
  const LogPrior& prior = problem_.prior;
  const std::size_t m = columns_.size();
  const std::size_t n = m + prior.members.size();
  const auto add_prior = [&](Variable& variable, double centre, double variance) {
    if (prior.kind == Prior::laplace)
      return void(variable.kinks.emplace_back(centre, laplace::rate(variance)));
    variable.precision += 1 / variance;
    variable.centre += (centre - variable.centre) / variance / variable.precision;
  };
  variables_.resize(n);
  for (std::size_t g = 0; g < prior.members.size(); ++g) {
    variables_[m + g].value = origin[prior.covariates() + g];
    add_prior(variables_[m + g], 0, prior.group_variance);
    for (const std::uint32_t j : prior.members[g])
      if (problem_.fixed[j] != 0) add_prior(variables_[m + g], origin[j], prior.variance);
  }

  // A covariate moves with its own variable, and with its group's.
  std::vector<std::vector<std::size_t>> movers(m);
  for (std::size_t c = 0; c < m; ++c) {
    const std::size_t j = columns_[c];
    variables_[c].value = origin[j] - prior.centre(j, origin);
    if (prior.penalized[j] != 0) add_prior(variables_[c], 0, prior.variance);
    movers[c] = {c};
    if (prior.group[j] != LogPrior::kNoGroup) movers[c].push_back(m + prior.group[j]);
    for (const std::size_t k : movers[c]) {
      variables_[k].slope += at_.gradient[j];
      variables_[k].noise += at_.gradient_noise[j];
      variables_[k].moment += at_.information.second_moment[j];
    }
  }
  matrix_.resize(n * n);
  for (std::size_t a = 0; a < m; ++a)
    for (const std::size_t row : movers[a])
      for (std::size_t b = 0; b < m; ++b)
        for (const std::size_t column : movers[b])
          matrix_[row * n + column] += at_.information.matrix[a * m + b];
  for (Variable& variable : variables_) {
    if (variable.on_kink()) variable.side = 0;
    for (const auto& kink : variable.kinks) variable.noise += kResolvedPivot * kink.second;
  }
}

void NewtonStep::factor_active() {
  active_.clear();
  for (std::size_t k = 0; k < variables_.size(); ++k)
    if (variables_[k].side != 0) active_.push_back(k);
  const std::size_t size = active_.size();
  std::vector<double> part(size * size);
  std::vector<double> floor(size);
  for (std::size_t a = 0; a < size; ++a) {
    const Variable& variable = variables_[active_[a]];
    for (std::size_t b = 0; b < size; ++b)
      part[a * size + b] = matrix_[active_[a] * variables_.size() + active_[b]];
    part[a * size + a] += variable.precision;
    floor[a] = least_pivot(variable.moment, !variable.kinks.empty());
  }
  factor_ = Cholesky(part, floor);
}

/// Moves the active variables by `length` times `step`, or until the first meet a kink and rest
/// there. Returns whether any did.
bool NewtonStep::advance(const std::vector<double>& step, double length) {
  const auto next_kink = [&](std::size_t a) {
    const Variable& variable = variables_[active_[a]];
    std::pair<double, double> nearest{HUGE_VAL, 0};
    for (const auto& kink : variable.kinks) {
      const double away = (kink.first - variable.value) / step[a];
      if (away > 0 || (away == 0 && step[a] * variable.side < 0))
        nearest = std::min(nearest, {std::abs(away), kink.first});
    }
    return nearest;
  };
  for (std::size_t a = 0; a < step.size(); ++a) length = std::min(length, next_kink(a).first);

  bool stopped = false;
  for (std::size_t a = 0; a < step.size(); ++a) {
    const auto [away, point] = next_kink(a);
    Variable& variable = variables_[active_[a]];
    const double* row = matrix_.data() + active_[a] * variables_.size();
    for (std::size_t k = 0; k < variables_.size(); ++k)
      variables_[k].slope -= row[k] * length * step[a];
    variable.value = away == length ? point : variable.value + length * step[a];
    if (away == length) variable.side = 0, stopped = true;
  }
  return stopped;
}

/// A variable without curvature of its own goes on, with those that make up for it, as long as the
/// posterior rises. Returns whether that ended on a kink.
bool NewtonStep::slide_along_flat() {
  for (std::size_t a = 0; a < active_.size(); ++a) {
    if (factor_.kept(a)) continue;
    const Variable& flat = variables_[active_[a]];
    std::vector<double> step(active_.size());
    for (std::size_t b = 0; b < step.size(); ++b)
      step[b] = -matrix_[active_[a] * variables_.size() + active_[b]];
    step = factor_.solve(std::move(step));
    step[a] = 1;
    double rise = 0;
    double noise = 0;
    for (std::size_t b = 0; b < step.size(); ++b) {
      const Variable& variable = variables_[active_[b]];
      rise += step[b] * variable.pull(variable.side);
      noise += std::abs(step[b]) * variable.noise;
    }
    if (flat.kinks.empty()) sighted_ = false;
    if (std::abs(rise) <= noise) continue;
    for (double& part : step) part *= rise;
    if (advance(step, 1 / least_pivot(flat.moment, !flat.kinks.empty()))) return true;
  }
  return false;
}

/// Frees the variables that the posterior pulls off their kinks, and says whether there were any.
bool NewtonStep::release() {
  bool any = false;
  for (Variable& variable : variables_)
    for (const int side : {1, -1})
      if (variable.side == 0 && side * variable.pull(side) > 4 * variable.noise)
        variable.side = side, any = true;
  return any;
}

void NewtonStep::maximize() {
  // Each round raises the model, so no set comes twice. The limit is for rounding error.
  for (std::size_t round = 0; round < 10 * (variables_.size() + 1); ++round) {
    factor_active();
    std::vector<double> pulls;
    for (const std::size_t k : active_) pulls.push_back(variables_[k].pull(variables_[k].side));
    if (!advance(factor_.solve(std::move(pulls)), 1) && !slide_along_flat() && !release()) return;
  }
  sighted_ = false;
}

std::vector<double> NewtonStep::gradient() const {
  std::vector<double> gradient = at_.gradient;
  for (std::size_t c = 0; c < columns_.size(); ++c) gradient[columns_[c]] = variables_[c].slope;
  return gradient;
}

std::size_t NewtonStep::unheld() const {
  std::size_t count = 0;
  while (count < columns_.size() && problem_.unheld(columns_[count])) ++count;
  return count;
}

std::vector<double> NewtonStep::variances() const {
  const std::vector<double> diagonal = factor_.inverse_diagonal(unheld());
  std::vector<double> variances(problem_.covariates());
  for (std::size_t c = 0; c < diagonal.size(); ++c) variances[columns_[c]] = diagonal[c];
  return variances;
}

std::vector<double> NewtonStep::covariance() const {
  const std::size_t n = unheld();
  const std::vector<double> inverse = factor_.inverse();
  std::vector<double> part(n * n);
  for (std::size_t c = 0; c < n; ++c) std::copy_n(&inverse[c * active_.size()], n, &part[c * n]);
  return part;
}

}  // namespace kccd::detail
