#include "engines/tiled/information.hpp"

#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// Partial sums of a large matrix may take this many doubles together.
constexpr std::size_t kPartialBudget = std::size_t{1} << 23U;

std::vector<BlockPlace> place_covariates(const Blocks& blocks, std::size_t ids) {
  std::vector<BlockPlace> places(ids, {0, 0, BlockPlace::kUnpaired});
  for (std::uint32_t b = 0; b < blocks.count(); ++b) {
    const std::size_t size = blocks.size(b);
    for (std::uint32_t m = 0; size > 1 && m < size; ++m)
      places[blocks.members[blocks.start[b] + m]] = {
          static_cast<std::uint32_t>(blocks.offset[b] + m * size), m, b};
  }
  return places;
}

template <class Real>
struct Workspace {
  LineVector<Real> lanes;
  std::vector<std::uint32_t> numbers;
  std::vector<PairEntry<Real>> entries;

  InformationWork<Real> lend(const Layout& layout, const BlockPlace* places, double* pairs) {
    const std::size_t ids = layout.ids;
    lanes.resize((3 * ids + layout.scratch) * kLanes);
    numbers.resize(3 * ids + 1);
    entries.resize(2 * ids);
    const auto lanes_at = [&](std::size_t k) { return lanes.data() + k * ids * kLanes; };
    return {places,
            lanes_at(3),
            lanes_at(0),
            numbers.data(),
            numbers.data() + 2 * ids,
            numbers.data() + ids,
            entries.data(),
            lanes_at(1),
            lanes_at(2),
            pairs};
  }
};

}  // namespace

template <class Real>
Information tile_information(const Layout& layout, const PackKernels<Real>& kernels,
                             Coefficients<Real> coefficients, const std::vector<Real>& events,
                             Blocks blocks, std::size_t stride, int threads, const Ranks& ranks) {
  const std::vector<BlockPlace> places = place_covariates(blocks, layout.ids);
  const std::size_t moments = blocks.offset.back();
  const std::size_t squares = moments + layout.ids;
  const std::size_t size = squares + layout.ids;
  const std::size_t packs = (layout.packs.size() + stride - 1) / stride;
  const std::size_t affordable = std::min(kPartialBudget, layout.additions / stride / 16) / size;
  std::vector<Workspace<Real>> workspaces(threads);

  std::vector<double> sums = BlockSum<double>(
      packs, block_count(std::clamp<std::size_t>(affordable, 2, 256), packs), size)(
      "kccd::tile_information", threads,
      [&](std::size_t first, std::size_t last, int worker, double* partial) {
        const auto work = workspaces[worker].lend(layout, places.data(), partial);
        for (std::size_t p = first; p < last; ++p) {
          const Pack& pack = layout.packs[p * stride];
          kernels.information(pack.as<TilePack<Real>>(), coefficients,
                              events.data() + pack.first_slot, work);
          // Single-precision sums stay short, since the diagonal is their difference.
          if (p % 8 != 7 && p + 1 != last) continue;
          kernels.drain(work.second_moments, layout.ids, partial + moments);
          kernels.drain(work.squared_means, layout.ids, partial + squares);
        }
      });
  ranks.sum(sums);
  for (double& sum : sums) sum *= static_cast<double>(stride);

  for (std::size_t b = 0; b < blocks.count(); ++b) {
    const std::size_t n = blocks.size(b);
    double* block = sums.data() + blocks.offset[b];
    for (std::size_t row = 0; row < n; ++row) {
      const std::size_t j = blocks.members[blocks.start[b] + row];
      block[row * n + row] = sums[moments + j] - sums[squares + j];
      for (std::size_t column = 0; column < row; ++column)
        block[column * n + row] = block[row * n + column] += block[column * n + row];
    }
  }
  std::vector<double> second_moment(sums.data() + moments, sums.data() + squares - kQuad);
  sums.resize(moments);
  return {std::move(blocks), std::move(sums), std::move(second_moment)};
}

template Information tile_information(const Layout&, const PackKernels<float>&, Coefficients<float>,
                                      const std::vector<float>&, Blocks, std::size_t, int,
                                      const Ranks&);
template Information tile_information(const Layout&, const PackKernels<double>&,
                                      Coefficients<double>, const std::vector<double>&, Blocks,
                                      std::size_t, int, const Ranks&);

}  // namespace kccd::detail
