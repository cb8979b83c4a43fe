#pragma once

#include "kernels/tiled/information_types.hpp"
#include "likelihood/blocks.hpp"
#include "likelihood/series/observed.hpp"
#include "likelihood/series/tiled/layout.hpp"

namespace kccd::detail {

/// Which part of the information a runner is to sum: `blocks`, each from its sample of the packs.
struct InformationPlan {
  InformationPlan(std::size_t ids, const PackNeeds& needs, const Blocks& wanted,
                  const Strides& strides);

  /// The sums are the blocks' entries, then sum n E[x^2] and sum n E[x]^2 for each id.
  std::size_t pairs() const { return blocks.offset.back(); }
  std::size_t size() const { return pairs() + 2 * shape.ids; }
  /// Appends the weighted events in every 2^k-th chunk, for each k.
  static void add_sample_sizes(const EraTable& table, const Weights& weights,
                               std::vector<double>& sums);
  /// Turns all that, from all ranks, into an estimate for all packs. A sample stands for its share
  /// of the events, which may be far from one in its stride where chunks are few or unequal.
  Information finish(std::vector<double> sums) const;

  const Blocks& blocks;
  /// The least of the strides.
  std::size_t stride;
  InformationShape shape;
  /// For each id.
  std::vector<BlockPlace> places;
};

}  // namespace kccd::detail
