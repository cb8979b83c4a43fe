// How thin a sample of the chunks serves for each block of a case series' Hessian. Most entries are
// those of common covariates, whose blocks need few chunks.
#include <algorithm>
#include <cmath>

#include "likelihood/series/tiled/tiled_likelihood.hpp"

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

/// A block's sample must have enough of the eras that tell its members apart, which `rough` shows.
/// Rare covariates are measured on all chunks.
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

/// Nine covariates in ten keep a fair number of subjects.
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

/// A block that is singular in its sample may well not be in all subjects, so then all are taken.
Curvature measure_curvature(TiledLikelihood& likelihood, const std::vector<double>& theta,
                            const Blocks& blocks, const Strides& strides) {
  const auto measure = [&](const Strides& every) {
    Information information = likelihood.information(theta, blocks, every);
    return Curvature(std::move(information), theta, likelihood.store().columns,
                     likelihood.epsilon());
  };
  Curvature sampled = measure(strides);
  for (std::size_t b = 0; b < strides.size(); ++b)
    if (strides[b] > 1 && sampled.measured().least_pivot[b] < kSinglePrecisionPivot)
      return measure({});
  return sampled;
}

}  // namespace

/// The curvature at zero is far from that at the optimum, and the long first step is crude in any
/// case. So that step makes do with a thinner sample, whose chance collinearities it plays down.
std::optional<Curvature> TiledLikelihood::guess(const std::vector<double>& theta,
                                                const Blocks& blocks) {
  constexpr std::uint32_t kThinner = 8;
  constexpr double kTrust = 0.9;
  Strides every = thin_strides(table_, blocks);
  for (std::uint32_t& stride : every) stride *= kThinner;
  Information thin = information(theta, blocks, every);
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    double* block = thin.matrix.data() + blocks.offset[b];
    for (std::size_t m = 0, n = blocks.size(b); m < n; ++m) {
      for (std::size_t column = 0; column < n; ++column) block[m * n + column] *= kTrust;
      block[m * n + m] += (1 - kTrust) * thin.second_moment[blocks.members[blocks.start[b] + m]];
    }
  }
  return Curvature{std::move(thin), theta, table_.columns, epsilon()};
}

Curvature TiledLikelihood::curvature(const std::vector<double>& theta, const Blocks& blocks,
                                     bool thin) {
  return measure_curvature(*this, theta, blocks, thin ? thin_strides(table_, blocks) : Strides());
}

Curvature TiledLikelihood::sharpened(const std::vector<double>& theta, const Curvature& rough) {
  return measure_curvature(*this, theta, rough.measured().blocks,
                           sharp_strides(table_, rough.measured()));
}

}  // namespace kccd::detail
