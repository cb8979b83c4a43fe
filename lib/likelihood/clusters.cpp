#include "likelihood/clusters.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace kccd::detail {

Blocks find_clusters(Likelihood& likelihood, const std::vector<std::uint32_t>& core) {
  const std::size_t covariates = likelihood.store().covariates.size();
  // A forest, in which the root of a cluster has its size.
  std::vector<std::uint32_t> parent(covariates);
  std::vector<std::uint32_t> size(covariates, 1);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::uint32_t j) {
    while (parent[j] != j) j = parent[j];
    return j;
  };
  const auto join = [&](std::uint32_t large, std::uint32_t small) {
    parent[small] = large;
    size[large] += std::exchange(size[small], 0);
  };
  for (std::size_t k = 1; k < core.size(); ++k) join(core[0], core[k]);

  if (core.size() < covariates) {
    std::vector<Link> links = likelihood.links();
    for (const Link& link : links) {
      std::uint32_t large = root(link.a);
      std::uint32_t small = root(link.b);
      if (size[large] < size[small]) std::swap(large, small);
      const bool is_core = !core.empty() && large == root(core[0]);
      const std::size_t room = kLargestCluster + (is_core ? 2 * core.size() : 0);
      if (large != small && size[large] + size[small] <= room) join(large, small);
    }
  }
  Blocks blocks;
  blocks.members.resize(covariates);
  for (std::uint32_t& of_root : size) {
    if (of_root == 0) continue;
    const auto start = static_cast<std::uint32_t>(blocks.start.back());
    blocks.end_block(start + std::exchange(of_root, start));
  }
  for (std::uint32_t j = 0; j < covariates; ++j) blocks.members[size[root(j)]++] = j;
  return blocks;
}

}  // namespace kccd::detail
