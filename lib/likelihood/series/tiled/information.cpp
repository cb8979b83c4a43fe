#include "likelihood/series/tiled/information.hpp"

#include <algorithm>

namespace kccd::detail {
namespace {

/// The powers of two that a stride can be.
constexpr std::size_t kPowers = 32;

}  // namespace

InformationPlan::InformationPlan(std::size_t ids, const PackNeeds& needs, const Blocks& wanted,
                                 const Strides& strides)
    : blocks(wanted),
      stride(strides.empty() ? 1 : *std::min_element(strides.begin(), strides.end())),
      shape{ids, blocks.count(), needs.tiles, needs.entries},
      places(ids, {0, 0, BlockPlace::kUnpaired, BlockPlace::kNever}) {
  for (std::uint32_t b = 0; b < blocks.count(); ++b) {
    const std::size_t n = blocks.size(b);
    for (std::uint32_t m = 0; m < n; ++m)
      places[blocks.members[blocks.start[b] + m]] = {
          static_cast<std::uint32_t>(blocks.offset[b] + m * n), m,
          n > 1 ? b : BlockPlace::kUnpaired, strides.empty() ? 0 : strides[b] - 1};
  }
}

void InformationPlan::add_sample_sizes(const EraTable& table, const Weights& weights,
                                       std::vector<double>& sums) {
  const std::size_t first = sums.size();
  sums.resize(first + kPowers);
  for (std::size_t c = 0; c < table.chunks.size(); ++c) {
    const Chunk& chunk = table.chunks[c];
    double events = 0;
    for (std::size_t i = chunk.first_subject, end = i + chunk.subjects(); i < end; ++i)
      events += table.events[i] * (weights.empty() ? 1 : weights[i]);
    for (std::size_t k = 0; k < kPowers && c % (std::size_t{1} << k) == 0; ++k)
      sums[first + k] += events;
  }
}

Information InformationPlan::finish(std::vector<double> sums) const {
  const double* events = sums.data() + size();
  const double* moments = sums.data() + pairs();
  std::vector<double> second_moment(shape.ids);
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    const std::size_t n = blocks.size(b);
    double* block = sums.data() + blocks.offset[b];
    for (std::size_t row = 0; row < n; ++row) {
      const std::size_t j = blocks.members[blocks.start[b] + row];
      const double sampled = events[__builtin_ctz(places[j].skip + 1)];
      const double every = sampled > 0 ? events[0] / sampled : 1;
      block[row * n + row] = moments[2 * j] - moments[2 * j + 1];
      for (std::size_t column = 0; column < n; ++column) block[row * n + column] *= every;
      second_moment[j] = every * moments[2 * j];
    }
  }
  sums.resize(pairs());
  blocks.join_sides(sums);
  return {blocks, std::move(sums), std::move(second_moment)};
}

}  // namespace kccd::detail
