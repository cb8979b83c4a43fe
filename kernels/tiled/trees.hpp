#pragma once

// The layout that 16 fits walk together, one in each lane. A subject's eras share most of their
// drugs, so they are stored as a prefix tree: a node's relative rate is its parent's times one
// exp(beta_j), and an era is the node at which its list of indicators ends.
//
// A grove is the trees of a few subjects, whose nodes of each kind form one loop, where a loop for
// each tree would end in a mispredicted branch. Its roots, and then its forks, have a lane vector
// of scratch each. Covariates and parents are stored as the place of their first lane.

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// A fork has children, and comes after its parent. A leaf has none.
template <class Real>
struct TreeNode {
  std::uint32_t id;
  std::uint32_t parent;
  /// The total length of the eras that end here and have no real values.
  Real length;
};

/// An era with real values hangs from the node of its indicators. One more follows the last.
template <class Real>
struct ValuedEra {
  std::uint32_t parent;
  std::uint32_t first_value;
  Real length;
};

template <class Real>
struct TreeValue {
  std::uint32_t id;
  Real value;
};

/// Where a grove starts in each array of its pack. One more follows the last.
struct Grove {
  std::uint32_t subject;
  std::uint32_t fork;
  std::uint32_t leaf;
  std::uint32_t valued;
};

template <class Real>
struct TreePack {
  Slice<Grove> groves;
  /// By subject.
  Slice<Real> root_lengths;
  Slice<TreeNode<Real>> forks;
  Slice<TreeNode<Real>> leaves;
  Slice<ValuedEra<Real>> valued;
  Slice<TreeValue<Real>> values;

  template <class Use>
  void each_array(const Use& use) {
    use(groves), use(root_lengths), use(forks), use(leaves), use(valued), use(values);
  }
};

}  // namespace kccd::detail
