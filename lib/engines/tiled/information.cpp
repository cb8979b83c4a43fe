#include "engines/tiled/information.hpp"

#include <algorithm>

namespace kccd::detail {

// In one tile, a covariate may be an indicator in some lanes and a value in others.
InformationPlan::InformationPlan(const Layout& layout, const Blocks& wanted, std::size_t every)
    : blocks(wanted),
      stride(every),
      shape{layout.ids, blocks.count(), layout.scratch, std::min(layout.ids, layout.strip_entries),
            std::min(2 * layout.ids, layout.strip_entries)},
      places(layout.ids, {0, 0, BlockPlace::kUnpaired}) {
  for (std::uint32_t b = 0; b < blocks.count(); ++b) {
    const std::size_t n = blocks.size(b);
    for (std::uint32_t m = 0; n > 1 && m < n; ++m)
      places[blocks.members[blocks.start[b] + m]] = {
          static_cast<std::uint32_t>(blocks.offset[b] + m * n), m, b};
  }
}

Information InformationPlan::finish(std::vector<double> sums) const {
  for (double& sum : sums) sum *= static_cast<double>(stride);
  const double* moments = sums.data() + pairs();
  const double* squares = moments + shape.ids;
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    const std::size_t n = blocks.size(b);
    double* block = sums.data() + blocks.offset[b];
    for (std::size_t row = 0; row < n; ++row) {
      const std::size_t j = blocks.members[blocks.start[b] + row];
      block[row * n + row] = moments[j] - squares[j];
    }
  }
  std::vector<double> second_moment(moments, squares - kQuad);
  sums.resize(pairs());
  blocks.join_sides(sums);
  return {blocks, std::move(sums), std::move(second_moment)};
}

}  // namespace kccd::detail
