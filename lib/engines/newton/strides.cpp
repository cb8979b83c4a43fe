#include "engines/newton/strides.hpp"

#include <algorithm>
#include <cmath>

namespace kccd::detail {
namespace {

/// A sample with fewer eras than these saves less than the passes that its noise costs.
constexpr double kErasOfRare = 100;
constexpr double kErasOfCommon = 2000;
/// Curvature that does not follow the expected counts takes its size from the sample as well.
constexpr double kErasOfRigid = 20000;

/// The more subjects there are, the more a pass costs, and so the more of them a sample keeps.
std::uint32_t stride_within(const EraTable& table, double most) {
  constexpr double kFewestSubjects = 300;
  most = std::min(most, std::sqrt(static_cast<double>(table.subject_count) / kFewestSubjects));
  return most >= 2 ? std::uint32_t{1} << std::ilogb(most) : 1;
}

double eras_of_rarest(const EraTable& table, const Blocks& blocks, std::size_t b) {
  double eras = HUGE_VAL;
  for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
    eras = std::min(eras, table.columns[blocks.members[p]].nonzeros);
  return eras;
}

}  // namespace

Strides sharp_strides(const EraTable& table, const Curvature::Measured& rough) {
  const Blocks& blocks = rough.blocks;
  Strides strides(blocks.count());
  for (std::size_t b = 0; b < strides.size(); ++b) {
    const double* roots = rough.fixed_root.data();
    const bool rigid = *std::max_element(roots + blocks.start[b], roots + blocks.start[b + 1]) > 0;
    strides[b] = stride_within(table, eras_of_rarest(table, blocks, b) * rough.least_pivot[b] /
                                          (rigid ? kErasOfRigid : kErasOfCommon));
  }
  return strides;
}

Strides thin_strides(const EraTable& table, const Blocks& blocks) {
  std::vector<double> eras(table.columns.size());
  for (std::size_t j = 0; j < eras.size(); ++j) eras[j] = table.columns[j].nonzeros;
  const auto rare = eras.begin() + static_cast<std::ptrdiff_t>(eras.size() / 10);
  std::nth_element(eras.begin(), rare, eras.end());
  const std::uint32_t least = stride_within(table, *rare / kErasOfRare);
  Strides strides(blocks.count());
  for (std::size_t b = 0; b < strides.size(); ++b)
    strides[b] =
        std::max(least, stride_within(table, eras_of_rarest(table, blocks, b) / kErasOfCommon));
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
