#include <optional>
#include <utility>

#include "likelihood/series/tiled/runner.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kFewestBlocks = 4;

/// Sums are in Real within a block, and in double across blocks. A block ends with a sweep over all
/// ids, so it should make many more additions than that.
template <class Pack>
std::size_t blocks_for(const Layout<Pack>& layout, std::size_t additions_per_id) {
  return block_count(
      std::clamp<std::size_t>(layout.needs.additions / (additions_per_id * layout.ids()),
                              kFewestBlocks, 1024),
      layout.packs.size());
}

template <class Real>
class TileVectors final : public TileRunner<Real> {
 public:
  TileVectors(const TileLayout<Real>& layout, const PackKernels<Real>& kernels, int threads)
      : layout_(layout),
        kernels_(kernels),
        threads_(threads),
        in_lanes_(layout.needs.additions > kAdditionsForLanes * kFewestBlocks * layout.ids()),
        work_(threads),
        sum_(layout.packs.size(), blocks_for(layout, 48), layout.ids() + kLogSums) {}

  void set_subjects(const std::vector<Real>& events) override { events_ = events.data(); }

  std::vector<double> pass(Coefficients<Real> coefficients) override {
    return sum_("kccd::tile_expectation", threads_,
                [&](std::size_t first, std::size_t last, int worker, double* sums) {
                  add_block(first, last, coefficients, work_[worker], sums);
                });
  }

  std::vector<double> information(Coefficients<Real> coefficients,
                                  const InformationPlan& plan) override {
    const std::size_t packs = (layout_.packs.size() + plan.stride - 1) / plan.stride;
    const std::size_t blocks =
        blocks_within_budget(layout_.needs.additions / plan.stride, plan.size(), packs);
    std::vector<LineVector<char>> memory(threads_);
    return BlockSum<double>(packs, blocks, plan.size())(
        "kccd::tile_information", threads_,
        [&](std::size_t first, std::size_t last, int worker, double* sums) {
          memory[worker].resize(plan.shape.bytes<Real>());
          for (std::size_t p = first * plan.stride; p < last * plan.stride; p += plan.stride)
            kernels_.information(
                layout_.packs[p], coefficients, events_ + layout_.first_subject(p),
                {memory[worker].data(), plan.shape},
                {plan.places.data(), static_cast<std::uint32_t>(p), sums, sums + plan.pairs()});
        });
  }

 private:
  /// Lanes for each id save a horizontal sum for each addition, and cost several for each block.
  static constexpr std::size_t kAdditionsForLanes = 6;

  void add_block(std::size_t first, std::size_t last, Coefficients<Real> coefficients,
                 LineVector<Real>& work, double* sums) const {
    const std::size_t lanes = in_lanes_ ? layout_.ids() * kLanes : 0;
    work.resize(lanes + layout_.needs.scratch * kLanes);
    const auto run = [&](const auto& kernel, auto* expected) {
      for (std::size_t p = first; p < last; ++p)
        kernel(layout_.packs[p], coefficients, events_ + layout_.first_subject(p),
               work.data() + lanes, expected, sums + layout_.ids());
    };
    if (!in_lanes_) return run(kernels_.tiles_to_totals, sums);
    run(kernels_.tiles_to_lanes, work.data());
    kernels_.drain(work.data(), layout_.ids(), sums);
  }

  const TileLayout<Real>& layout_;
  const PackKernels<Real>& kernels_;
  int threads_;
  bool in_lanes_;
  const Real* events_ = nullptr;
  std::vector<LineVector<Real>> work_;
  BlockSum<double> sum_;
};

template <class Real>
class TreeVectors final : public TreeRunner<Real> {
 public:
  TreeVectors(const TreeLayout<Real>& layout, const PackKernels<Real>& kernels, int threads)
      : layout_(layout), kernels_(kernels), threads_(threads), work_(threads) {}

  void set_copies(const Copies& copies, LaneSet /*changed*/) override { copies_ = copies.data(); }

  void set_subjects(const std::vector<Real>& events, bool hold_out) override {
    events_ = events.data();
    if (sum_ && hold_out == hold_out_) return;
    hold_out_ = hold_out;
    work_.assign(threads_, {});
    sum_.emplace(layout_.packs.size(), blocks_for(layout_, 128),
                 tree_sums(layout_.ids(), hold_out));
  }

  std::vector<double> pass(Coefficients<Real> coefficients) override {
    const std::size_t lanes = tree_sums(layout_.ids(), hold_out_) - kLogSums;
    const auto kernel = hold_out_ ? kernels_.trees_holding_out : kernels_.trees;
    return sum_.value()("kccd::tree_expectation", threads_,
                        [&](std::size_t first, std::size_t last, int worker, double* sums) {
                          work_[worker].resize(lanes + layout_.needs.scratch * kLanes);
                          Real* expected = work_[worker].data();
                          for (std::size_t p = first; p < last; ++p) {
                            const std::size_t i = layout_.first_subject(p);
                            kernel(layout_.packs[p], coefficients, events_ + i,
                                   copies_ + i * kLanes, expected + lanes, expected, sums + lanes);
                          }
                          for (std::size_t k = 0; k < lanes; ++k)
                            sums[k] = std::exchange(expected[k], 0);
                        });
  }

 private:
  const TreeLayout<Real>& layout_;
  const PackKernels<Real>& kernels_;
  int threads_;
  const Real* events_ = nullptr;
  const std::uint8_t* copies_ = nullptr;
  bool hold_out_ = false;
  std::vector<LineVector<Real>> work_;
  std::optional<BlockSum<double>> sum_;
};

}  // namespace

template <class Real>
std::unique_ptr<TileRunner<Real>> make_vector_runner(const TileLayout<Real>& layout,
                                                     const PackKernels<Real>& kernels,
                                                     int threads) {
  return std::make_unique<TileVectors<Real>>(layout, kernels, threads);
}

template <class Real>
std::unique_ptr<TreeRunner<Real>> make_vector_runner(const TreeLayout<Real>& layout,
                                                     const PackKernels<Real>& kernels,
                                                     int threads) {
  return std::make_unique<TreeVectors<Real>>(layout, kernels, threads);
}

template std::unique_ptr<TileRunner<float>> make_vector_runner(const TileLayout<float>&,
                                                               const PackKernels<float>&, int);
template std::unique_ptr<TileRunner<double>> make_vector_runner(const TileLayout<double>&,
                                                                const PackKernels<double>&, int);
template std::unique_ptr<TreeRunner<float>> make_vector_runner(const TreeLayout<float>&,
                                                               const PackKernels<float>&, int);
template std::unique_ptr<TreeRunner<double>> make_vector_runner(const TreeLayout<double>&,
                                                                const PackKernels<double>&, int);

}  // namespace kccd::detail
