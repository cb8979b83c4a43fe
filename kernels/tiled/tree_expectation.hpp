#pragma once

#include "kernels/tiled/trees.hpp"

namespace kccd::detail {

/// Sums of n log(denominator) for each lane: of its sample, and of the subjects that it holds out.
template <class Lanes>
struct LaneLogs {
  CompensatedSum<Lanes> sampled;
  CompensatedSum<Lanes> held_out;

  KCCD_LANE_FUNCTION void add_lanes_to(typename Lanes::Totals sums) const {
    sampled.add_lanes_to(sums);
    held_out.add_lanes_to(sums + kLanes);
  }
};

/// One grove's share of the likelihoods and gradients of 16 fits, in which a subject counts
/// `copies` times. A sweep up the trees gives each node the rate of all eras below it, relative to
/// its own, and a sweep down gives it the expected events for each unit of that rate. Their product
/// is the node's share of its covariate's expected count.
///
/// With HoldOut, copies are 0 or 1, and each covariate has a second lane vector of sums, for the
/// subjects without a copy. Those go down the tree with a negative sign, which tells them apart.
/// `scratch` holds a lane vector for each root, fork and valued era.
template <bool HoldOut, class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tree_expectation(const TreePack<Real>& pack, std::size_t grove,
                                         Coefficients<Real> coefficients, const Real* events,
                                         const std::uint8_t* copies, Real* scratch,
                                         typename Lanes::Sums expected, LaneLogs<Lanes>& logs) {
  const Grove begin = pack.groves[grove];
  const Grove end = pack.groves[grove + 1];
  const std::size_t roots = end.subject - begin.subject;
  const Slice<TreeNode<Real>> forks{pack.forks.data() + begin.fork, end.fork - begin.fork};
  const Slice<TreeNode<Real>> leaves{pack.leaves.data() + begin.leaf, end.leaf - begin.leaf};
  const Slice<ValuedEra<Real>> valued{pack.valued.data() + begin.valued, end.valued - begin.valued};
  const TreeValue<Real>* values = pack.values.data();
  Real* of_forks = scratch + roots * kLanes;
  Real* of_valued = of_forks + forks.size() * kLanes;

  const auto factor = [&](const TreeNode<Real>& node) {
    return Lanes::load(coefficients.exp_beta + node.id);
  };
  const auto pass_up = [&](std::uint32_t parent, const Lanes& rate) {
    (Lanes::load(scratch + parent) + rate).store(scratch + parent);
  };
  const auto count = [&](std::size_t id, const Lanes& signed_count, const Lanes& x) {
    if constexpr (HoldOut) {
      const Lanes sampled = signed_count.positive();
      (sampled * x).add_lanes_to(expected + 2 * id);
      ((sampled - signed_count) * x).add_lanes_to(expected + (2 * id + kLanes));
    } else {
      (signed_count * x).add_lanes_to(expected + id);
    }
  };

  for (std::size_t r = 0; r < roots; ++r)
    Lanes::all(pack.root_lengths[begin.subject + r]).store(scratch + r * kLanes);
  for (std::size_t f = 0; f < forks.size(); ++f)
    Lanes::all(forks[f].length).store(of_forks + f * kLanes);
  for (std::size_t k = 0; k < valued.size(); ++k) {
    Lanes predictor = Lanes::all(0);
    for (std::size_t v = valued[k].first_value; v < valued[k + 1].first_value; ++v)
      predictor =
          predictor + Lanes::all(values[v].value) * Lanes::load(coefficients.beta + values[v].id);
    const Lanes rate = Lanes::all(valued[k].length) * predictor.exp();
    rate.store(of_valued + k * kLanes);
    pass_up(valued[k].parent, rate);
  }
  for (const TreeNode<Real>& leaf : leaves)
    pass_up(leaf.parent, factor(leaf) * Lanes::all(leaf.length));
  for (std::size_t f = forks.size(); f-- > 0;)
    pass_up(forks[f].parent, factor(forks[f]) * Lanes::load(of_forks + f * kLanes));

  for (std::size_t r = 0, i = begin.subject; r < roots; ++r, ++i) {
    const Lanes denominator = Lanes::load(scratch + r * kLanes);
    const Lanes sampled = Lanes::all(events[i]) * Lanes::load(copies + i * kLanes);
    const Lanes held_out = Lanes::all(events[i]) - sampled;
    const Lanes logarithm = denominator.log();
    logs.sampled.add(sampled * logarithm);
    if constexpr (HoldOut) logs.held_out.add(held_out * logarithm);
    ((HoldOut ? sampled - held_out : sampled) / denominator).store(scratch + r * kLanes);
  }

  for (std::size_t f = 0; f < forks.size(); ++f) {
    const Lanes weight = Lanes::load(scratch + forks[f].parent) * factor(forks[f]);
    count(forks[f].id, weight, Lanes::load(of_forks + f * kLanes));
    weight.store(of_forks + f * kLanes);
  }
  for (const TreeNode<Real>& leaf : leaves)
    count(leaf.id, Lanes::load(scratch + leaf.parent) * factor(leaf), Lanes::all(leaf.length));
  for (std::size_t k = 0; k < valued.size(); ++k) {
    const Lanes counts =
        Lanes::load(scratch + valued[k].parent) * Lanes::load(of_valued + k * kLanes);
    for (std::size_t v = valued[k].first_value; v < valued[k + 1].first_value; ++v)
      count(values[v].id, counts, Lanes::all(values[v].value));
  }
}

}  // namespace kccd::detail
