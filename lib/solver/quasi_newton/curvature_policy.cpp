#include "solver/quasi_newton/curvature_policy.hpp"

#include "numerics/cholesky.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

/// A whole Hessian is measured again after a move of this log rate ratio.
constexpr double kStaleDistance = 0.2;
/// Until then, a fit is far enough from the optimum for a sampled Hessian.
constexpr int kEarlyPasses = 5;

}  // namespace

CurvaturePolicy::CurvaturePolicy(Likelihood& likelihood, const Problem& problem)
    : likelihood_(likelihood), problem_(problem), wide_(problem.covariates() <= kSmallModel) {}

// A slow fit measures the whole Hessian. If it stays slow it gives way to exact steps or, with too
// many covariates for those, turns to double precision.
bool CurvaturePolicy::exhausted() const {
  return passes_ >= (problem_.prior.size() <= kDenseLimit ? 2 * kPatientPasses : kHopeless);
}

void CurvaturePolicy::after_pass(QuasiNewtonState& ascent, bool moved) {
  ++age_;
  if (++passes_ == kPatientPasses + 1) wide_ = overdue_ = true, blocks_ = Blocks();
  if (passes_ == 2 * kPatientPasses + 1) likelihood_.use_double();
  if (!ascent.curvature && guess(ascent)) return;
  if (!ascent.curvature || overdue_ || guessed_) return measure(ascent, !overdue_);
  const bool complete = ascent.curvature->complete();
  if (complete && moved && distance(ascent) > kStaleDistance)
    return measure(ascent, passes_ <= kEarlyPasses);
  if (age_ > kPatientPasses / (complete ? 4 : 2)) measure(ascent, false);
}

bool CurvaturePolicy::confirm(const QuasiNewtonState& ascent) {
  if (!likelihood_.in_double() && needs_double(ascent)) {
    likelihood_.use_double();
    overdue_ = ascent.curvature->complete();
  }
  overdue_ |= !holds_at(*ascent.curvature, problem_, ascent.point());
  return !guessed_ && !overdue_ && ascent.score().epsilon == likelihood_.epsilon();
}

bool CurvaturePolicy::guess(QuasiNewtonState& ascent) {
  if (wide_) return false;
  ascent.curvature = likelihood_.guess(ascent.point(), blocks());
  return guessed_ = ascent.curvature.has_value();
}

const Blocks& CurvaturePolicy::blocks() {
  if (blocks_.count() == 0) blocks_ = choose_blocks(likelihood_, problem_, wide_);
  return blocks_;
}

void CurvaturePolicy::measure(QuasiNewtonState& ascent, bool sample) {
  const bool thin = sample && (!wide_ || problem_.covariates() <= kSmallModel);
  ascent.curvature = likelihood_.curvature(ascent.point(), blocks(), thin);
  age_ = 0;
  overdue_ = guessed_ = false;
}

double CurvaturePolicy::distance(const QuasiNewtonState& ascent) const {
  const std::vector<double>& from = ascent.curvature->measured().theta;
  double longest = 0;
  for (std::size_t j = 0; j < problem_.covariates(); ++j)
    longest = std::max(longest, std::abs(ascent.point()[j] - from[j]) * problem_.largest(j));
  return longest;
}

/// Whether a block is nearly singular even with the prior, and without the covariates it holds.
bool CurvaturePolicy::needs_double(const QuasiNewtonState& ascent) const {
  const Curvature& curvature = *ascent.curvature;
  const Blocks& blocks = curvature.measured().blocks;
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    if (curvature.measured().least_pivot[b] >= kSinglePrecisionPivot) continue;
    const std::size_t n = blocks.size(b);
    const double* block = curvature.row_in_block(blocks.start[b]);
    std::vector<double> matrix(block, block + n * n);
    for (std::size_t m = 0; m < n; ++m) {
      const std::size_t j = blocks.members[blocks.start[b] + m];
      const double expected = ascent.score().expected[j];
      const double root = curvature.root(blocks.start[b] + m, expected, expected);
      const bool held = problem_.fixed[j] != 0 || problem_.prior.on_kink(j, ascent.trial());
      matrix[m * n + m] += held ? 1e6 : problem_.prior.precision(j) / (root * root);
    }
    const Cholesky factor(matrix, std::vector<double>(n, kSinglePrecisionPivot));
    for (std::size_t m = 0; m < n; ++m)
      if (!factor.kept(m)) return true;
  }
  return false;
}

}  // namespace kccd::detail
