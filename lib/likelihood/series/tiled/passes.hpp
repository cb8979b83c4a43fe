#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "likelihood/series/tiled/runner.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
#include "runtime/gpu_failure.hpp"

namespace kccd::detail {

using Points = std::vector<const std::vector<double>*>;

/// Each pass returns this rank's sums, as its runner does.
class TiledLikelihood::Passes {
 public:
  virtual ~Passes() = default;
  /// To be called when those have changed.
  virtual void forget_weights() = 0;
  virtual void forget_copies(LaneSet changed) = 0;

  virtual std::vector<double> over_tiles(const std::vector<double>& theta) = 0;
  virtual std::vector<double> over_trees(const Points& points, bool hold_out) = 0;
  virtual Information information(const std::vector<double>& theta, const Blocks& blocks,
                                  const Strides& strides) = 0;
};

template <class Real>
class PassesIn final : public TiledLikelihood::Passes {
 public:
  PassesIn(const EraTable& table, const Execution& execution, const Reporter& reporter,
           const Weights& weights, const Copies& copies)
      : table_(table),
        execution_(execution),
        reporter_(reporter),
        weights_(weights),
        copies_(copies),
        vectors_(choose_vectors(execution.backend)) {}

  void forget_weights() override { events_current_ = tiles_current_ = trees_current_ = false; }
  void forget_copies(LaneSet changed) override { stale_lanes_ |= changed; }

  std::vector<double> over_tiles(const std::vector<double>& theta) override {
    return tiles().pass(coefficients({&theta}, 1));
  }

  std::vector<double> over_trees(const Points& points, bool hold_out) override {
    if (!tree_runner_) {
      trees_ = pack_trees<Real>(table_, vectors_.generic() ? kTeamSubjects : kVectorSubjects,
                                execution_.threads, reporter_);
      allocating([&] { tree_runner_ = runner_for(trees_); });
    }
    if (stale_lanes_.any()) tree_runner_->set_copies(copies_, std::exchange(stale_lanes_, {}));
    if (!trees_current_ || hold_out != hold_out_)
      allocating([&] { tree_runner_->set_subjects(events(), hold_out); });
    trees_current_ = true;
    hold_out_ = hold_out;
    std::vector<double> sums = tree_runner_->pass(coefficients(points, kLanes));
    if constexpr (!std::is_same_v<Real, double>) undo_rounding(sums, hold_out ? 2 : 1);
    return sums;
  }

  Information information(const std::vector<double>& theta, const Blocks& blocks,
                          const Strides& strides) override {
    TileRunner<Real>& runner = tiles();
    const InformationPlan plan(tiles_.ids(), tiles_.needs, blocks, strides);
    std::vector<double> sums;
    allocating([&] { sums = runner.information(coefficients({&theta}, 1), plan); });
    InformationPlan::add_sample_sizes(table_, weights_, sums);
    table_.ranks->sum(sums);
    return plan.finish(std::move(sums));
  }

 private:
  void allocating(const std::function<void()>& work) const {
    on_all_gpus(*table_.ranks, execution_, work);
  }

  template <class Pack>
  auto runner_for(const Layout<Pack>& layout) const {
    return vectors_.generic()
               ? make_team_runner(layout, execution_)
               : make_vector_runner(layout, kernels_for<Real>(vectors_), execution_.threads);
  }

  TileRunner<Real>& tiles() {
    if (!tile_runner_) {
      tiles_ = pack_tiles<Real>(table_, execution_.threads, reporter_);
      allocating([&] { tile_runner_ = runner_for(tiles_); });
    }
    if (!tiles_current_) allocating([&] { tile_runner_->set_subjects(events()); });
    tiles_current_ = true;
    return *tile_runner_;
  }

  const std::vector<Real>& events() {
    if (std::exchange(events_current_, true)) return events_;
    events_.resize(table_.events.size() + kLanes);
    for (std::size_t i = 0; i < table_.events.size(); ++i)
      events_[i] = static_cast<Real>(table_.events[i] * (weights_.empty() ? 1 : weights_[i]));
    return events_;
  }

  Coefficients<Real> coefficients(const Points& points, std::size_t width) {
    const std::size_t slice_size = 4096 / width;
    const std::size_t covariates = table_.covariates.size();
    beta_.assign(covariates * width, 0);
    exp_beta_.assign(covariates * width, 1);
    rounding_.assign(width == kLanes ? covariates * width : 0, 0);
    for_each("kccd::coefficients", (covariates + slice_size - 1) / slice_size, execution_.threads,
             [&](std::size_t slice, int) {
               const std::size_t end = std::min(covariates, (slice + 1) * slice_size);
               for (std::size_t lane = 0; lane < points.size(); ++lane) {
                 for (std::size_t j = slice * slice_size; points[lane] != nullptr && j < end; ++j) {
                   const double beta = (*points[lane])[j];
                   beta_[j * width + lane] = static_cast<Real>(beta);
                   if (beta == 0) continue;
                   const double factor = std::exp(beta);
                   exp_beta_[j * width + lane] = static_cast<Real>(factor);
                   if (rounding_.empty()) continue;
                   rounding_[j * width + lane] = static_cast<Real>(
                       table_.columns[j].has_values ? beta - static_cast<Real>(beta)
                                                    : 1 - static_cast<Real>(factor) / factor);
                 }
               }
             });
    return {beta_.data(), exp_beta_.data(),
            std::all_of(beta_.begin(), beta_.end(), [](Real beta) { return beta == 0; })};
  }

  /// All subjects share a coefficient's rounding error, so it grows with their number where other
  /// errors grow with its root. To first order it is known.
  void undo_rounding(std::vector<double>& sums, std::size_t parts) const {
    for (std::size_t part = 0; part < parts; ++part) {
      std::array<double, kLanes> change{};
      for (std::size_t j = 0; j < table_.covariates.size(); ++j)
        for (std::size_t lane = 0; lane < kLanes; ++lane)
          change[lane] += sums[(j * parts + part) * kLanes + lane] * rounding_[j * kLanes + lane];
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        sums[sums.size() - kLogSums + part * kLanes + lane] += change[lane];
    }
  }

  const EraTable& table_;
  Execution execution_;
  const Reporter& reporter_;
  const Weights& weights_;
  const Copies& copies_;
  Vectors vectors_;
  std::vector<Real> events_;
  TileLayout<Real> tiles_;
  TreeLayout<Real> trees_;
  std::unique_ptr<TileRunner<Real>> tile_runner_;
  std::unique_ptr<TreeRunner<Real>> tree_runner_;
  /// Whether the events have the present weights, and each runner those events.
  bool events_current_ = false;
  bool tiles_current_ = false;
  bool trees_current_ = false;
  bool hold_out_ = false;
  /// Those whose copies the runner of the trees lacks.
  LaneSet stale_lanes_ = kAllLanes;
  LineVector<Real> beta_;
  LineVector<Real> exp_beta_;
  /// For the lanes: how far each coefficient is above the one that the kernels see.
  LineVector<Real> rounding_;
};

}  // namespace kccd::detail
