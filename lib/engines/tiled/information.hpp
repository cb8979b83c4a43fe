#pragma once

#include "engines/blocks.hpp"
#include "engines/tiled/layout.hpp"
#include "kernels/tiled/information_types.hpp"

namespace kccd::detail {

/// Which part of the information a runner is to sum: `blocks`, from every `stride`-th pack.
struct InformationPlan {
  InformationPlan(const Layout& layout, const Blocks& wanted, std::size_t every);

  /// The sums are the blocks' entries, then sum n E[x^2] for each id, then sum n E[x]^2.
  std::size_t pairs() const { return blocks.offset.back(); }
  std::size_t size() const { return pairs() + 2 * shape.ids; }
  /// Turns the sums of all ranks into an estimate for all packs.
  Information finish(std::vector<double> sums) const;

  const Blocks& blocks;
  std::size_t stride;
  InformationShape shape;
  /// For each id.
  std::vector<BlockPlace> places;
};

}  // namespace kccd::detail
