#include "inference/sampler/linkage.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/cholesky.hpp"

namespace kccd::detail {
namespace {

constexpr double kLargestLinked = 256;

struct Correlation {
  /// The size of the largest block that it may form.
  double room;
  std::uint32_t a;
  std::uint32_t b;
};

/// Each pair's larger correlation: with all others held, or integrated out. Only the second shows
/// that indicators which exclude one another, such as age groups, move together.
std::vector<Correlation> correlations(std::vector<double> matrix, std::uint32_t n,
                                      double size_per_strength) {
  std::vector<double> floor(n);
  for (std::size_t a = 0; a < n; ++a) floor[a] = kSingularPivot * matrix[a * n + a];
  const std::vector<double> inverse = Cholesky(matrix, floor).inverse();
  const auto square = [n](const std::vector<double>& of, std::size_t a, std::size_t b) {
    return of[a * n + b] == 0 ? 0 : of[a * n + b] / of[a * n + a] * of[a * n + b] / of[b * n + b];
  };
  std::vector<Correlation> found;
  for (std::uint32_t a = 0; a < n; ++a)
    for (std::uint32_t b = 0; b < a; ++b)
      if (const double room =
              size_per_strength * std::max(square(matrix, a, b), square(inverse, a, b));
          room >= 2)
        found.push_back({room, a, b});
  std::stable_sort(found.begin(), found.end(),
                   [](const Correlation& x, const Correlation& y) { return x.room > y.room; });
  return found;
}

/// Joins sets along the strongest correlations first. Some of the sets end up empty.
std::vector<std::vector<std::uint32_t>> join_along(const std::vector<Correlation>& links,
                                                   std::uint32_t n) {
  std::vector<std::uint32_t> set_of(n);
  std::iota(set_of.begin(), set_of.end(), 0);
  std::vector<std::vector<std::uint32_t>> sets(n);
  for (std::uint32_t a = 0; a < n; ++a) sets[a] = {a};
  for (const Correlation& link : links) {
    const std::uint32_t into = set_of[link.b];
    std::vector<std::uint32_t>& from = sets[set_of[link.a]];
    if (set_of[link.a] == into ||
        static_cast<double>(from.size() + sets[into].size()) > std::min(kLargestLinked, link.room))
      continue;
    for (const std::uint32_t a : from) set_of[a] = into, sets[into].push_back(a);
    from.clear();
  }
  return sets;
}

}  // namespace

Information keep_strong_links(const Information& measured, const std::vector<double>& precision,
                              double size_per_strength) {
  Information kept{{}, {}, measured.second_moment};
  for (std::size_t b = 0; b < measured.blocks.count(); ++b) {
    const auto n = static_cast<std::uint32_t>(measured.blocks.size(b));
    const std::uint32_t* members = measured.blocks.members.data() + measured.blocks.start[b];
    const double* block = measured.matrix.data() + measured.blocks.offset[b];
    std::vector<double> with_prior(block, block + std::size_t{n} * n);
    for (std::size_t a = 0; a < n; ++a) with_prior[a * n + a] += precision[members[a]];
    for (const auto& set :
         join_along(correlations(std::move(with_prior), n, size_per_strength), n)) {
      if (set.empty()) continue;
      for (const std::size_t row : set) {
        kept.blocks.members.push_back(members[row]);
        for (const std::size_t column : set) kept.matrix.push_back(block[row * n + column]);
      }
      kept.blocks.end_block(kept.blocks.members.size());
    }
  }
  return kept;
}

}  // namespace kccd::detail
