#include "solver/working_set/fold_steps.hpp"

#include <Eigen/Core>

namespace kccd::detail {
namespace {

constexpr int kFolds = kFoldsInStep;
using PerFold = Eigen::Array<double, kFolds, 1>;
/// A step needs few digits, and a cycle takes as long as its numbers take to load.
using Rough = Eigen::Array<float, kFolds, 1>;

/// The model is only so good, so its maximum is found to this share of the step.
constexpr float kModelAccuracy = 0.07F;
constexpr int kMostCycles = 24;
/// A block is swept again while it has more than this share of what a last cycle may gain.
constexpr float kShareOfBlock = 0.003F;
constexpr int kMostSweeps = 32;
/// A covariate moves from this share of the prior's rate on. One that joins later has missed what
/// BFGS has learned, which is harmless unless it is a near copy of another, and so near the rate.
constexpr double kNearlyMoving = 0.92;
/// A right model's step is no shorter than that of one covariate, but for the rounding of floats.
constexpr double kFallsShort = 2;
constexpr double kLeastNorm = 1e-3;
/// Below this, a float has lost the curvature of a covariate beside that of its square.
constexpr float kLeastBend = 1e-7F;

// A mover is a covariate that moves in some fit. Its numbers are in units of a root of its expected
// count, in which the model of the information is C + U S U'. An intercept gives way to each step,
// as in Quadratic.

struct Mover {
  /// Its step so far, which takes it to zero at `kink`.
  Rough step, kink;
  /// The slope where the step starts and the curvature, both with those of a Normal prior.
  Rough slope, diagonal;
  Rough rate;
  /// The curvature of its own that C lacks.
  Rough own;
};

/// The movers of one of C's blocks, and C among them.
struct MovingBlock {
  std::vector<std::uint32_t> movers;
  std::vector<float> bends;
};

struct MoverUnits {
  PerFold root, give;
  /// The likelihood's, where the step starts.
  Rough slope;
  Rough precision;
  std::uint32_t covariate;
};

/// Element j of each fit's vector. Spare lanes repeat the fits.
class Across {
 public:
  template <class Fits, class VectorOf>
  Across(const Fits& fits, const VectorOf& vector_of) {
    for (std::size_t lane = 0; lane < kFoldsInStep; ++lane)
      vectors_[lane] = vector_of(*fits[lane % fits.size()]).data();
  }
  PerFold operator[](std::size_t j) const {
    return PerFold::NullaryExpr([&](Eigen::Index lane) { return vectors_[lane][j]; });
  }

 private:
  std::array<const double*, kFoldsInStep> vectors_{};
};

class StepsInLanes final : public FoldSteps {
 public:
  using Points = std::vector<const ScoredPoint*>;

  StepsInLanes(const Problem& problem, const std::vector<double>& variances,
               const Curvature& curvature)
      : problem_(problem),
        curvature_(curvature),
        measured_(curvature.measured()),
        centred_(problem.has_intercept && problem.fixed[0] == 0 && measured_.rank > 0),
        is_mover_(problem.covariates()),
        blocks_(measured_.blocks.count()) {
    for (int lane = 0; lane < kFolds; ++lane) variances_[lane] = variances[lane % variances.size()];
    for (std::size_t k = centred_ ? 2 : 0; k < measured_.rank; k += 2) spikes_.push_back(k);
    low_rank_.resize(spikes_.size());
    signs_.assign(spikes_.size(), 1);
  }

  std::vector<LaneStep> propose(const Points& points, const std::vector<double>& reach) override {
    take_in_movers(points);
    const Across theta(
        points, [](auto& at) -> auto& { return at.theta; });
    const Across gradient(
        points, [](auto& at) -> auto& { return at.score.sampled.gradient; });
    const Across expected(
        points, [](auto& at) -> auto& { return at.score.sampled.expected; });
    sure_square_.setZero();
    for (std::size_t k = 0; k < movers_.size(); ++k) {
      Mover& mover = movers_[k];
      MoverUnits& units = units_[k];
      units.slope = slope_of(units, gradient);
      mover.step.setZero();
      mover.kink = -(theta[units.covariate] * units.root).cast<float>();
      mover.slope = units.slope + units.precision * mover.kink;
      sure_square_ = sure_square_.max(square_alone(mover, units, gradient, expected));
    }
    descend();
    return steps(points, reach);
  }

  void learn(const std::vector<const Score*>& at_trials) override {
    const Across gradient(
        at_trials, [](const Score& at) -> auto& { return at.gradient; });
    std::vector<Rough> seen(movers_.size());
    Rough bend = Rough::Zero();
    for (std::size_t k = 0; k < movers_.size(); ++k) {
      seen[k] = units_[k].slope - slope_of(units_[k], gradient);
      bend += seen[k] * movers_[k].step * share_;
    }
    const auto teaches = (bend > 0 && bend.isFinite() && squared_norm_ > 0).eval();
    const Rough added = 1 / bend.sqrt();
    // A little stays, so that rounding leaves no direction below zero.
    const Rough removed = 0.999F / squared_norm_.sqrt();
    for (std::size_t k = 0; k < movers_.size(); ++k) {
      seen[k] *= added;
      predicted_[k] *= removed;
      if (!teaches.all())
        seen[k] = teaches.select(seen[k], 0), predicted_[k] = teaches.select(predicted_[k], 0);
      movers_[k].diagonal =
          (movers_[k].diagonal + seen[k].square() - predicted_[k].square()).max(kLeastBend);
    }
    low_rank_.push_back(std::move(seen));
    low_rank_.push_back(std::move(predicted_));
    signs_.insert(signs_.end(), {1, -1});
  }

 private:
  static Rough slope_of(const MoverUnits& units, const Across& gradient) {
    return ((gradient[units.covariate] - units.give * gradient[0]) / units.root).cast<float>();
  }

  /// s'Hs for the best step of one covariate. It owes nothing to the model: the curvature of an
  /// indicator is at most its expected count.
  Rough square_alone(const Mover& mover, const MoverUnits& units, const Across& gradient,
                     const Across& expected) const {
    const std::uint32_t j = units.covariate;
    const Rough root = units.root.cast<float>();
    Rough bend = Rough::Ones();
    if (!(*problem_.columns)[j].has_values)
      bend = expected[j].cast<float>().max(FLT_EPSILON) / root.square();
    bend += units.precision;
    const Rough slope = gradient[j].cast<float>() / root + units.precision * mover.kink;
    const Rough step = mover.kink.max((slope - mover.rate) / bend).min((slope + mover.rate) / bend);
    return bend * step.square();
  }

  /// Every pass has the gradient of all columns, so none that should move is missed.
  void take_in_movers(const Points& points) {
    const LogPrior& prior = problem_.prior;
    std::vector<std::uint8_t> moves(is_mover_.size());
    for (int lane = 0; lane < static_cast<int>(points.size()); ++lane) {
      const double rate =
          prior.kind == Prior::laplace ? kNearlyMoving * laplace::rate(variances_[lane]) : -1;
      const double* theta = points[lane]->theta.data();
      const double* gradient = points[lane]->score.sampled.gradient.data();
      std::uint8_t* const any = moves.data();
      for (std::size_t j = 0, end = moves.size(); j < end; ++j)
        any[j] |= (theta[j] != 0 ? 1 : 0) | (std::abs(gradient[j]) > rate ? 1 : 0);
    }
    const Across expected(
        points, [](auto& at) -> auto& { return at.score.sampled.expected; });
    if (centred_ && movers_.empty()) intercept_scale_ = spike(0, 0) * root_of(0, expected);
    for (const std::uint32_t j : measured_.blocks.members)
      if ((moves[j] != 0 || prior.penalized[j] == 0) && problem_.fixed[j] == 0 && is_mover_[j] == 0)
        add_mover(j, root_of(j, expected));
    for (std::size_t b = 0; b < blocks_.size(); ++b) copy_bends(b);
  }

  /// Sweeps would otherwise wait for the rows of whole blocks, most of which never move.
  void copy_bends(std::size_t b) {
    MovingBlock& block = blocks_[b];
    const std::size_t n = block.movers.size();
    if (block.bends.size() == n * n) return;
    block.bends.resize(n * n);
    std::vector<std::size_t> places;
    places.reserve(n);
    for (const std::uint32_t k : block.movers)
      places.push_back(measured_.position[units_[k].covariate] - measured_.blocks.start[b]);
    float* bend = block.bends.data();
    for (const std::size_t own : places) {
      const double* row = curvature_.row_in_block(measured_.blocks.start[b] + own);
      for (const std::size_t other : places) *bend++ = static_cast<float>(row[other]);
    }
  }

  double spike(std::size_t j, std::size_t k) const {
    return measured_.low_rank[measured_.position[j] * measured_.rank + k];
  }

  PerFold root_of(std::uint32_t j, const Across& expected) const {
    const double fixed = measured_.fixed_root[measured_.position[j]];
    return fixed > 0 ? PerFold::Constant(fixed) : PerFold(expected[j].max(FLT_EPSILON).sqrt());
  }

  void add_mover(std::uint32_t j, const PerFold& root) {
    const std::size_t position = measured_.position[j];
    const std::size_t block = measured_.block_at[position];
    is_mover_[j] = 1;
    blocks_[block].movers.push_back(static_cast<std::uint32_t>(movers_.size()));
    MoverUnits& units =
        units_.emplace_back(MoverUnits{root, PerFold::Zero(), Rough::Zero(), Rough::Zero(), j});
    if (centred_ && j != 0) units.give = spike(j, 0) * root / intercept_scale_;
    if (problem_.prior.precision(j) > 0)
      units.precision = (1 / (variances_ * root.square())).cast<float>();

    Mover& mover = movers_.emplace_back();
    mover.rate.setZero();
    if (problem_.prior.rate(j) > 0)
      mover.rate = (variances_.unaryExpr(&laplace::rate) / root).cast<float>();
    mover.own =
        units.precision + static_cast<float>(centred_ && j == 0 ? spike(0, 0) * spike(0, 0) : 0);
    const double bend = curvature_.row_in_block(position)[position - measured_.blocks.start[block]];
    mover.diagonal = mover.own + std::max(static_cast<float>(bend), kLeastBend);
    for (std::size_t k = 0; k < low_rank_.size(); ++k) {
      const auto entry = static_cast<float>(k < spikes_.size() ? spike(j, spikes_[k]) : 0);
      low_rank_[k].emplace_back(Rough::Constant(entry));
      mover.diagonal += entry * entry;
    }
  }

  /// Of a block's mover m.
  Rough model_slope(const MovingBlock& block, std::size_t m) const {
    const std::size_t k = block.movers[m];
    const Mover& mover = movers_[k];
    Rough slope = mover.slope - mover.own * mover.step;
    const float* bend = block.bends.data() + m * block.movers.size();
    for (const std::uint32_t other : block.movers) slope -= *bend++ * movers_[other].step;
    // In three sums that do not wait for each other.
    Rough added = Rough::Zero();
    Rough removed = Rough::Zero();
    std::size_t r = 0;
    for (; r < spikes_.size(); ++r) added += low_rank_[r][k] * projection_[r];
    for (; r < low_rank_.size(); r += 2) {
      added += low_rank_[r][k] * projection_[r];
      removed += low_rank_[r + 1][k] * projection_[r + 1];
    }
    return slope - (added + removed);
  }

  /// Coordinate descent. Near copies of a column take many sweeps, which only their blocks get.
  void descend() {
    projection_.assign(low_rank_.size(), Rough::Zero());
    Rough gained = Rough::Zero();
    for (int cycles = 0; cycles < kMostCycles; ++cycles) {
      const Rough enough = kModelAccuracy * kModelAccuracy * gained;
      Rough gain = Rough::Zero();
      for (const MovingBlock& block : blocks_) {
        for (int sweeps = 0; !block.movers.empty() && sweeps < kMostSweeps; ++sweeps) {
          const Rough own = sweep(block);
          gain += own;
          if (cycles == 0 || !(own > kShareOfBlock * enough).any()) break;
        }
      }
      gained += gain;
      if (!(gain > enough).any()) break;
    }
  }

  /// Returns the sum of curvature times change squared.
  Rough sweep(const MovingBlock& block) {
    Rough gain = Rough::Zero();
    for (std::size_t m = 0; m < block.movers.size(); ++m) {
      const std::size_t k = block.movers[m];
      Mover& mover = movers_[k];
      const Rough inverse = 1 / mover.diagonal;
      const Rough slope = model_slope(block, m);
      // The prior pulls at most by its rate, toward the kink.
      const Rough step = mover.kink.max(mover.step + (slope - mover.rate) * inverse)
                             .min(mover.step + (slope + mover.rate) * inverse);
      const Rough change = step - mover.step;
      mover.step = step;
      gain += mover.diagonal * change.square();
      Rough* projection = projection_.data();
      const float* sign = signs_.data();
      for (const std::vector<Rough>& column : low_rank_)
        *projection++ += *sign++ * column[k] * change;
    }
    return gain;
  }

  std::vector<LaneStep> steps(const Points& points, const std::vector<double>& reach) {
    predicted_.resize(movers_.size());
    for (const MovingBlock& block : blocks_)
      for (std::size_t m = 0; m < block.movers.size(); ++m)
        predicted_[block.movers[m]] = model_slope(block, m);
    squared_norm_.setZero();
    PerFold given = PerFold::Zero();
    PerFold longest = PerFold::Zero();
    for (std::size_t k = 0; k < movers_.size(); ++k) {
      const Mover& mover = movers_[k];
      const MoverUnits& units = units_[k];
      predicted_[k] = units.slope + units.precision * (mover.kink - mover.step) - predicted_[k];
      squared_norm_ += predicted_[k] * mover.step;
      const PerFold step = mover.step.cast<double>() / units.root;
      given += units.give * step;
      longest = longest.max(step.abs() * problem_.largest(units.covariate));
    }
    for (int lane = 0; lane < kFolds; ++lane)
      share_[lane] = static_cast<float>(std::min(1.0, reach[lane % reach.size()] / longest[lane]));

    std::vector<LaneStep> result;
    result.reserve(points.size());
    for (int lane = 0; lane < static_cast<int>(points.size()); ++lane) {
      const double norm = std::sqrt(std::abs(squared_norm_[lane]));
      result.push_back({points[lane]->theta, norm, share_[lane] == 1, share_[lane] * longest[lane],
                        std::sqrt(sure_square_[lane]) > kFallsShort * norm + kLeastNorm});
      result.back().trial[0] -= share_[lane] * given[lane];
    }
    for (std::size_t k = 0; k < movers_.size(); ++k) {
      const Mover& mover = movers_[k];
      const Rough taken = mover.step * share_;
      const PerFold step = taken.cast<double>() / units_[k].root;
      for (int lane = 0; lane < static_cast<int>(points.size()); ++lane) {
        double& value = result[lane].trial[units_[k].covariate];
        value = taken[lane] == mover.kink[lane] && mover.rate[lane] > 0 ? 0 : value + step[lane];
      }
    }
    return result;
  }

  PerFold variances_;
  PerFold intercept_scale_;
  /// Of the last step: s'Hs, the share of it that is tried, and H s by mover.
  Rough squared_norm_;
  Rough share_;
  std::vector<Rough> predicted_;
  /// What the true s'Hs is at least.
  Rough sure_square_;
  const Problem& problem_;
  const Curvature& curvature_;
  const Curvature::Measured& measured_;
  bool centred_;
  std::vector<Mover> movers_;
  std::vector<MoverUnits> units_;
  std::vector<std::uint8_t> is_mover_;
  std::vector<MovingBlock> blocks_;
  /// The columns of U by mover: those of the measured `spikes_`, and then two for each step.
  std::vector<std::size_t> spikes_;
  std::vector<std::vector<Rough>> low_rank_;
  std::vector<float> signs_;
  /// S U' times the step so far.
  std::vector<Rough> projection_;
};

}  // namespace

std::unique_ptr<FoldSteps> make_fold_steps(const Problem& problem,
                                           const std::vector<double>& variances,
                                           const Curvature& curvature) {
  return std::make_unique<StepsInLanes>(problem, variances, curvature);
}

}  // namespace kccd::detail
