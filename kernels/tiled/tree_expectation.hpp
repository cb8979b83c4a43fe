#pragma once

#include "kernels/tiled/trees.hpp"

namespace kccd::detail {

/// Sums of n log(denominator) for each lane's fit. Their difference is the held-out part.
template <class Lanes>
struct LaneLogs {
  CompensatedSum<Lanes> resampled;
  CompensatedSum<Lanes> whole;

  KCCD_LANE_FUNCTION void add_lanes_to(typename Lanes::Totals sums) const {
    resampled.add_lanes_to(sums);
    whole.add_lanes_to(sums + kLanes);
  }
};

/// One subject's share of the likelihoods and gradients of 16 fits, in which it counts `copies`
/// times. The rate below a node is the rate of all eras that have the node's covariate by way of
/// it, so one sweep down the tree and one back up give every expected count.
/// `scratch` holds two lane vectors for each node and one for each leaf.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tree_expectation(const TreePack<Real>* pack, std::size_t subject,
                                         Coefficients<Real> coefficients, Real events,
                                         const Lanes& copies, Real* scratch,
                                         typename Lanes::Sums expected, LaneLogs<Lanes>& logs) {
  const Tree begin = pack->trees.in(pack)[subject];
  const Tree end = pack->trees.in(pack)[subject + 1];
  const TreeNode<Real>* nodes = pack->nodes.in(pack) + begin.node;
  const TreeLeaf<Real>* leaves = pack->leaves.in(pack) + begin.leaf;
  const TreeValue<Real>* values = pack->values.in(pack);
  const std::size_t node_count = end.node - begin.node;
  const std::size_t leaf_count = end.leaf - begin.leaf;
  // A node has its relative rate, then the rate below it.
  Real* relative = scratch;
  Real* below = scratch + kLanes;
  Real* leaf_rates = scratch + node_count * kNodeLanes;

  Lanes denominator = Lanes::all(nodes[0].length);
  Lanes::all(1).store(relative);
  denominator.store(below);
  const auto descend = [&](std::size_t n) {
    const TreeNode<Real> node = nodes[n];
    const Lanes product =
        Lanes::load(relative + node.parent) * Lanes::load(coefficients.exp_beta + node.id);
    const Lanes rate = product * Lanes::all(node.length);
    prefetch<1>(expected + node.id);
    product.store(relative + n * kNodeLanes);
    rate.store(below + n * kNodeLanes);
    return rate;
  };
  // Nodes go in pairs, which halves the loop's own instructions.
  for (std::size_t n = 1; n < node_count; n += 2) {
    const Lanes first = descend(n);
    denominator = denominator + (first + descend(n + 1));
  }
  for (std::size_t l = 0; l < leaf_count; ++l) {
    Lanes predictor = Lanes::all(0);
    for (std::size_t v = leaves[l].first_value; v < leaves[l + 1].first_value; ++v)
      predictor =
          predictor + Lanes::all(values[v].value) * Lanes::load(coefficients.beta + values[v].id);
    const std::size_t node = leaves[l].node;
    const Lanes rate =
        Lanes::load(relative + node) * Lanes::all(leaves[l].length) * predictor.exp();
    rate.store(leaf_rates + l * kLanes);
    (Lanes::load(below + node) + rate).store(below + node);
    denominator = denominator + rate;
  }

  const Lanes term = Lanes::all(events) * denominator.log();
  logs.whole.add(term);
  logs.resampled.add(term * copies);
  const Lanes scale = Lanes::all(events) * copies / denominator;

  for (std::size_t l = 0; l < leaf_count; ++l) {
    const Lanes counts = Lanes::load(leaf_rates + l * kLanes) * scale;
    for (std::size_t v = leaves[l].first_value; v < leaves[l + 1].first_value; ++v)
      (counts * Lanes::all(values[v].value)).add_lanes_to(expected + values[v].id);
  }
  const auto ascend = [&](std::size_t n) {
    const TreeNode<Real> node = nodes[n];
    const Lanes rate = Lanes::load(below + n * kNodeLanes);
    (Lanes::load(below + node.parent) + rate).store(below + node.parent);
    (rate * scale).add_lanes_to(expected + node.id);
  };
  for (std::size_t n = node_count - 1; n > 0; n -= 2) {
    prefetch<1>(nodes + n, 2048);
    ascend(n);
    ascend(n - 1);
  }
}

}  // namespace kccd::detail
