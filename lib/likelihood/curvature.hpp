#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "data/store.hpp"
#include "likelihood/blocks.hpp"

namespace kccd::detail {

/// A model of the information matrix: R (C + U S U') R.
///
/// R is diagonal: the root of each covariate's expected count, which every pass gives for free and
/// which carries most of how the information changes with beta and with the subjects' weights.
/// C is block-diagonal, measured once. U S U', with S of +1 and -1, is the spikes that were
/// measured with it, and what BFGS has learned since.
/// C and U are stored in the order of the blocks' members, which is called position here.
class Curvature {
 public:
  static constexpr std::size_t kMaxRank = 40;

  struct Measured {
    /// Where it was measured.
    std::vector<double> theta;
    Blocks blocks;
    std::vector<double> matrix;
    /// By position: R where it stays as measured, and 0 where it follows the expected count.
    /// Scaling a nearly singular block would turn its flat direction.
    std::vector<double> fixed_root;
    std::vector<std::uint32_t> block_at;
    /// By covariate.
    std::vector<std::uint32_t> position;
    /// By block: the smallest Cholesky pivot of C, which is near zero where it is nearly singular.
    std::vector<double> least_pivot;
    /// U as it was measured. An intercept has all its curvature there, and none in C.
    std::size_t rank = 0;
    std::vector<double> low_rank;
    bool follows_counts = true;
  };

  Curvature(Information information, const std::vector<double>& theta,
            const std::vector<ColumnFacts>& columns, double epsilon);

  const Measured& measured() const { return *measured_; }
  /// Whether C is the whole matrix.
  bool complete() const { return measured_->blocks.count() == 1; }
  const double* row_in_block(std::size_t position) const;

  std::size_t rank() const { return rank_; }
  /// S alternates, starting with +1.
  const double* low_rank_row(std::size_t position) const {
    return low_rank_.data() + position * rank_;
  }

  /// R at one position, for a step that takes the expected count from `from` to `to`.
  /// For a Poisson count, the secant curvature between the two is their logarithmic mean.
  double root(std::size_t position, double from, double to) const {
    if (measured_->fixed_root[position] > 0) return measured_->fixed_root[position];
    from = std::max(from, kTinyCount);
    to = std::max(to, kTinyCount);
    const bool close = std::abs(to - from) < 0.1 * from;
    return std::sqrt(close ? (from + to) / 2 : (to - from) / std::log(to / from));
  }

  /// The BFGS update for a step in theta, and the change of the expected counts along it.
  void learn(const std::vector<double>& step, const std::vector<double>& from,
             const std::vector<double>& to, double epsilon);
  void forget();

 private:
  std::vector<double> times(const std::vector<double>& vector) const;

  std::shared_ptr<const Measured> measured_;
  std::size_t rank_ = 0;
  std::vector<double> low_rank_;
};

}  // namespace kccd::detail
