#include "likelihood/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/cholesky.hpp"

namespace kccd::detail {
namespace {

constexpr double kRigidPivot = 0.01;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Turns a block of information into a block of C, and returns its smallest pivot.
double normalize(double* block, const std::vector<double>& roots, double epsilon) {
  const std::size_t n = roots.size();
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) block[a * n + b] /= roots[a] * roots[b];
    // A covariate that was not met gets the curvature of a Poisson count. For the others, the
    // diagonal is raised by its rounding error, which keeps the block positive definite.
    double& diagonal = block[a * n + a];
    diagonal = roots[a] * roots[a] > 2 * kTinyCount ? std::max(diagonal, 0.0) + 32 * epsilon : 1;
  }
  if (n == 1) return block[0];
  const Cholesky factor({block, block + n * n}, std::vector<double>(n, epsilon));
  return *std::min_element(factor.pivots().begin(), factor.pivots().end());
}

/// Moves the spikes from C to U, but for a share that keeps C positive whatever the rounding.
void take_out_spikes(const Information& information, Curvature::Measured& measured) {
  const Blocks& blocks = measured.blocks;
  const std::size_t rank = measured.rank = 2 * information.spikes.size();
  measured.low_rank.resize(blocks.members.size() * rank);
  for (std::size_t k = 0; k < rank; k += 2) {
    double* spike = measured.low_rank.data() + k;
    for (std::size_t p = 0; p < blocks.members.size(); ++p) {
      const std::size_t j = blocks.members[p];
      spike[p * rank] = (1 - kSingularPivot / 2) * information.spikes[k / 2][j] /
                        std::sqrt(std::max(information.second_moment[j], kTinyCount));
    }
    double* entry = measured.matrix.data();
    for (std::size_t b = 0; b < blocks.count(); ++b)
      for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
        for (std::size_t q = blocks.start[b]; q < blocks.start[b + 1]; ++q)
          *entry++ -= spike[p * rank] * spike[q * rank];
  }
}

}  // namespace

Curvature::Curvature(Information information, const std::vector<double>& theta,
                     const std::vector<ColumnFacts>& columns, double epsilon) {
  auto measured = std::make_shared<Measured>();
  measured->theta = theta;
  measured->blocks = std::move(information.blocks);
  measured->matrix = std::move(information.matrix);
  measured->position.resize(columns.size());
  measured->block_at.reserve(columns.size());
  measured->fixed_root.reserve(columns.size());
  const Blocks& blocks = measured->blocks;
  std::vector<double> roots;
  for (std::uint32_t b = 0; b < blocks.count(); ++b) {
    const std::uint32_t* members = blocks.members.data() + blocks.start[b];
    roots.resize(blocks.size(b));
    for (std::size_t m = 0; m < roots.size(); ++m)
      roots[m] = std::sqrt(std::max(information.second_moment[members[m]], kTinyCount));
    const double pivot = normalize(measured->matrix.data() + blocks.offset[b], roots, epsilon);
    measured->least_pivot.push_back(pivot);
    const bool rigid =
        information.rigid || blocks.count() == 1 || (roots.size() > 1 && pivot < kRigidPivot);
    for (std::size_t m = 0; m < roots.size(); ++m) {
      const bool met = information.second_moment[members[m]] > kTinyCount;
      measured->position[members[m]] = static_cast<std::uint32_t>(measured->block_at.size());
      measured->block_at.push_back(b);
      measured->fixed_root.push_back((rigid && met) || columns[members[m]].has_values ? roots[m]
                                                                                      : 0);
    }
  }
  measured->follows_counts = information.follows_counts;
  take_out_spikes(information, *measured);
  measured_ = std::move(measured);
  forget();
}

const double* Curvature::row_in_block(std::size_t position) const {
  const Blocks& blocks = measured_->blocks;
  const std::size_t b = measured_->block_at[position];
  return measured_->matrix.data() + blocks.offset[b] +
         (position - blocks.start[b]) * blocks.size(b);
}

std::vector<double> Curvature::times(const std::vector<double>& vector) const {
  std::vector<double> projection(rank_);
  for (std::size_t p = 0; p < vector.size(); ++p)
    for (std::size_t k = 0; k < rank_; ++k) projection[k] += low_rank_row(p)[k] * vector[p];
  for (std::size_t k = 1; k < rank_; k += 2) projection[k] = -projection[k];

  const Blocks& blocks = measured_->blocks;
  std::vector<double> product(vector.size());
  for (std::size_t p = 0; p < vector.size(); ++p) {
    const std::size_t b = measured_->block_at[p];
    const double* part = vector.data() + blocks.start[b];
    product[p] = std::inner_product(part, part + blocks.size(b), row_in_block(p), 0.0) +
                 std::inner_product(projection.begin(), projection.end(), low_rank_row(p), 0.0);
  }
  return product;
}

void Curvature::learn(const std::vector<double>& step, const std::vector<double>& from,
                      const std::vector<double>& to, double epsilon) {
  if (rank_ == kMaxRank) forget();
  const std::size_t size = from.size();
  std::vector<double> s(size);
  std::vector<double> y(size);
  double noise = 0;
  for (std::size_t p = 0; p < size; ++p) {
    const std::size_t j = measured_->blocks.members[p];
    const double r = root(p, from[j], to[j]);
    s[p] = step[j] * r;
    y[p] = (to[j] - from[j]) / r;
    noise += epsilon * std::abs(from[j] * step[j]);
  }
  const std::vector<double> predicted = times(s);
  const double observed_curvature = dot(s, y);
  const double predicted_curvature = dot(s, predicted);
  if (!(observed_curvature > 8 * noise && predicted_curvature > 0)) return;

  const double added = 1 / std::sqrt(observed_curvature);
  const double removed = 1 / std::sqrt(predicted_curvature);
  std::vector<double> grown(size * (rank_ + 2));
  for (std::size_t p = 0; p < size; ++p) {
    double* row = std::copy_n(low_rank_row(p), rank_, grown.data() + p * (rank_ + 2));
    row[0] = y[p] * added;
    row[1] = predicted[p] * removed;
  }
  low_rank_ = std::move(grown);
  rank_ += 2;
}

void Curvature::forget() {
  rank_ = measured_->rank;
  low_rank_ = measured_->low_rank;
}

}  // namespace kccd::detail
