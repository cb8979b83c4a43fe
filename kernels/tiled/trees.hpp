#pragma once

// The layout that 16 fits walk together, one in each lane. A subject's eras share most of their
// drugs, so they are stored as a prefix tree: a node's relative rate is its parent's times one
// exp(beta_j), and an era is the node at which its list of indicators ends.
// Covariates and nodes are stored as the place of their first lane: times 16, and times kNodeLanes.

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

constexpr std::size_t kNodeLanes = 2 * kLanes;

/// Node 0 of a subject is its root, which has no covariate. Parents come before their children.
/// An even number follow the root; the last may be an empty one with a spare id.
template <class Real>
struct TreeNode {
  std::uint32_t id;
  /// Counted from the subject's root.
  std::uint32_t parent;
  /// The total length of the eras that end here and have no real values.
  Real length;
};

/// An era with real values hangs from the node of its indicators. One more follows the last.
template <class Real>
struct TreeLeaf {
  std::uint32_t node;
  std::uint32_t first_value;
  Real length;
};

template <class Real>
struct TreeValue {
  std::uint32_t id;
  Real value;
};

/// Where a subject starts in each array of its pack. One more follows the last.
struct Tree {
  std::uint32_t node;
  std::uint32_t leaf;
};

template <class Real>
struct TreePack {
  std::uint32_t tree_count;
  PackArray<Tree> trees;
  PackArray<TreeNode<Real>> nodes;
  PackArray<TreeLeaf<Real>> leaves;
  PackArray<TreeValue<Real>> values;
};

}  // namespace kccd::detail
