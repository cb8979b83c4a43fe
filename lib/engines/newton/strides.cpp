#include "engines/newton/strides.hpp"

#include <algorithm>
#include <cmath>

namespace kccd::detail {
namespace {

/// A sample with fewer eras than these saves less than the passes that its noise costs.
constexpr double kErasOfRare = 100;
constexpr double kErasOfCommon = 2000;

/// The more subjects there are, the more a pass costs, and so the more of them a sample keeps.
std::uint32_t stride_within(const EraTable& table, double most) {
  constexpr double kFewestSubjects = 300;
  most = std::min(most, std::sqrt(static_cast<double>(table.subject_count) / kFewestSubjects));
  return most < 2 ? 1 : std::uint32_t{1} << std::ilogb(most);
}

}  // namespace

Strides sharp_strides(const EraTable& table, const Blocks& blocks) {
  Strides strides(blocks.count());
  for (std::size_t b = 0; b < strides.size(); ++b) {
    double eras = HUGE_VAL;
    for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
      eras = std::min(eras, table.columns[blocks.members[p]].nonzeros);
    strides[b] = stride_within(table, eras / kErasOfCommon);
  }
  return strides;
}

Strides thin_strides(const EraTable& table, const Blocks& blocks) {
  std::vector<double> eras(table.columns.size());
  for (std::size_t j = 0; j < eras.size(); ++j) eras[j] = table.columns[j].nonzeros;
  const auto rare = eras.begin() + static_cast<std::ptrdiff_t>(eras.size() / 10);
  std::nth_element(eras.begin(), rare, eras.end());
  const std::uint32_t least = stride_within(table, *rare / kErasOfRare);
  Strides strides = sharp_strides(table, blocks);
  for (std::uint32_t& stride : strides) stride = std::max(stride, least);
  return strides;
}

Curvature measure_curvature(Likelihood& likelihood, const std::vector<double>& theta,
                            const Blocks& blocks, const Strides& strides) {
  const auto measure = [&](const Strides& every) {
    Information information = likelihood.information(theta, blocks, every);
    return Curvature(std::move(information), theta, likelihood.table().columns,
                     likelihood.epsilon());
  };
  Curvature sampled = measure(strides);
  for (std::size_t b = 0; b < strides.size(); ++b)
    if (strides[b] > 1 && sampled.measured().least_pivot[b] < kSinglePrecisionPivot)
      return measure({});
  return sampled;
}

}  // namespace kccd::detail
