#include <utility>

#include "engines/tiled/runner.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// A block ends with a sweep over all ids, so it should make many more additions than that.
std::size_t blocks_for(const Layout& layout) {
  const std::size_t additions_per_id = layout.form == Form::tiles ? 48 : 128;
  return block_count(
      std::clamp<std::size_t>(layout.additions / (additions_per_id * layout.ids), 4, 1024),
      layout.packs.size());
}

template <class Real>
class VectorRunner final : public Runner<Real> {
 public:
  VectorRunner(const Layout& layout, const PackKernels<Real>& kernels, int threads)
      : layout_(layout),
        kernels_(kernels),
        threads_(threads),
        work_(threads),
        sum_(layout.packs.size(), blocks_for(layout), layout.ids * layout.width() + kLogSums) {}

  void set_subjects(const std::vector<Real>& events, const Copies& copies) override {
    events_ = events.data();
    copies_ = copies.data();
  }

  std::vector<double> pass(Coefficients<Real> coefficients) override {
    const bool tiles = layout_.form == Form::tiles;
    return sum_(tiles ? "kccd::tile_expectation" : "kccd::tree_expectation", threads_,
                [&](std::size_t first, std::size_t last, int worker, double* sums) {
                  add_block(first, last, coefficients, work_[worker], sums);
                });
  }

  std::vector<double> information(Coefficients<Real> coefficients,
                                  const InformationPlan& plan) override {
    const std::size_t packs = (layout_.packs.size() + plan.stride - 1) / plan.stride;
    const std::size_t blocks =
        blocks_within_budget(layout_.additions / plan.stride, plan.size(), packs);
    std::vector<LineVector<char>> scratch(threads_);
    return BlockSum<double>(packs, blocks, plan.size())(
        "kccd::tile_information", threads_,
        [&](std::size_t first, std::size_t last, int worker, double* sums) {
          add_information(first, last, coefficients, plan, scratch[worker], sums);
        });
  }

 private:
  void add_information(std::size_t first, std::size_t last, Coefficients<Real> coefficients,
                       const InformationPlan& plan, LineVector<char>& memory, double* sums) const {
    const std::size_t lanes = layout_.ids * kLanes;
    memory.resize(2 * lanes * sizeof(Real) + plan.shape.bytes<Real>());
    Real* moments = reinterpret_cast<Real*>(memory.data());
    const InformationScratch<Real> scratch(reinterpret_cast<char*>(moments + 2 * lanes),
                                           plan.shape);
    for (std::size_t p = first; p < last; ++p) {
      const Pack& pack = layout_.packs[p * plan.stride];
      kernels_.information(pack.as<TilePack<Real>>(), coefficients, events_ + pack.first_slot,
                           scratch, {plan.places.data(), moments, moments + lanes, sums});
      // Single-precision sums stay short, since the diagonal is their difference.
      if (p % 8 == 7 || p + 1 == last)
        kernels_.drain(moments, 2 * layout_.ids, sums + plan.pairs());
    }
  }

  /// Sums in Real within a block, and in double across blocks.
  void add_block(std::size_t first, std::size_t last, Coefficients<Real> coefficients,
                 LineVector<Real>& work, double* sums) const {
    const std::size_t lanes = layout_.ids * kLanes;
    work.resize(lanes + layout_.scratch * kLanes);
    Real* expected = work.data();
    Real* scratch = expected + lanes;
    double* logs = sums + layout_.ids * layout_.width();
    for (std::size_t p = first; p < last; ++p) {
      const Pack& pack = layout_.packs[p];
      const Real* events = events_ + pack.first_slot;
      if (layout_.form == Form::tiles) {
        kernels_.tiles(pack.as<TilePack<Real>>(), coefficients, events, scratch, expected, logs);
      } else {
        kernels_.trees(pack.as<TreePack<Real>>(), coefficients, events,
                       copies_ + pack.first_slot * kLanes, scratch, expected, logs);
      }
    }
    if (layout_.form == Form::tiles) return kernels_.drain(expected, layout_.ids, sums);
    for (std::size_t k = 0; k < lanes; ++k) sums[k] = std::exchange(expected[k], 0);
  }

  const Layout& layout_;
  const PackKernels<Real>& kernels_;
  int threads_;
  const Real* events_ = nullptr;
  const std::uint8_t* copies_ = nullptr;
  std::vector<LineVector<Real>> work_;
  BlockSum<double> sum_;
};

}  // namespace

template <class Real>
std::unique_ptr<Runner<Real>> make_vector_runner(const Layout& layout,
                                                 const PackKernels<Real>& kernels, int threads) {
  return std::make_unique<VectorRunner<Real>>(layout, kernels, threads);
}

template std::unique_ptr<Runner<float>> make_vector_runner(const Layout&, const PackKernels<float>&,
                                                           int);
template std::unique_ptr<Runner<double>> make_vector_runner(const Layout&,
                                                            const PackKernels<double>&, int);

}  // namespace kccd::detail
