#pragma once

#include "engines/blocks.hpp"
#include "engines/tiled/layout.hpp"
#include "engines/tiled/vectors.hpp"

namespace kccd::detail {

/// The information in every `stride`-th pack of a tile layout, times `stride`, over all ranks.
template <class Real>
Information tile_information(const Layout& layout, const PackKernels<Real>& kernels,
                             Coefficients<Real> coefficients, const std::vector<Real>& events,
                             Blocks blocks, std::size_t stride, int threads, const Ranks& ranks);

}  // namespace kccd::detail
