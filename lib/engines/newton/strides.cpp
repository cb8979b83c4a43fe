#include "engines/newton/strides.hpp"

#include <algorithm>
#include <cmath>

namespace kccd::detail {
namespace {

/// A sample with fewer exposed subjects than these saves less than the passes that its noise costs.
constexpr double kExposedToRare = 28;
constexpr double kExposedToCommon = 300;
/// Curvature that does not follow the expected counts takes its size from the sample as well.
constexpr double kExposedToRigid = 3000;

/// A subject that has a covariate in all its eras says nothing of it, and has no stored entry.
double exposed_to(const EraTable& table, std::size_t j) {
  return std::min(static_cast<double>(table.exposures[j].subjects), table.columns[j].nonzeros);
}

/// The more subjects there are, the more a pass costs, and so the more of them a sample keeps.
std::uint32_t stride_within(const EraTable& table, double most) {
  constexpr double kFewestSubjects = 300;
  most = std::min(most, std::sqrt(static_cast<double>(table.subject_count) / kFewestSubjects));
  return most >= 2 ? std::uint32_t{1} << std::ilogb(most) : 1;
}

double exposed_to_rarest(const EraTable& table, const Blocks& blocks, std::size_t b) {
  double least = HUGE_VAL;
  for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
    least = std::min(least, exposed_to(table, blocks.members[p]));
  return least;
}

}  // namespace

Strides sharp_strides(const EraTable& table, const Curvature::Measured& rough) {
  const Blocks& blocks = rough.blocks;
  Strides strides(blocks.count());
  for (std::size_t b = 0; b < strides.size(); ++b) {
    const double* roots = rough.fixed_root.data();
    const bool rigid = *std::max_element(roots + blocks.start[b], roots + blocks.start[b + 1]) > 0;
    strides[b] = stride_within(table, exposed_to_rarest(table, blocks, b) * rough.least_pivot[b] /
                                          (rigid ? kExposedToRigid : kExposedToCommon));
  }
  return strides;
}

Strides thin_strides(const EraTable& table, const Blocks& blocks) {
  std::vector<double> exposed(table.columns.size());
  for (std::size_t j = 0; j < exposed.size(); ++j) exposed[j] = exposed_to(table, j);
  const auto rare = exposed.begin() + static_cast<std::ptrdiff_t>(exposed.size() / 10);
  std::nth_element(exposed.begin(), rare, exposed.end());
  const std::uint32_t least = stride_within(table, *rare / kExposedToRare);
  Strides strides(blocks.count());
  for (std::size_t b = 0; b < strides.size(); ++b)
    strides[b] = std::max(
        least, stride_within(table, exposed_to_rarest(table, blocks, b) / kExposedToCommon));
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
