#pragma once

// A body is a part of theta that moves while the rest stands still: a block of covariates, or a
// group's effect with its followers. Its position has size() elements. Its density is the prior
// times the surrogate.
//
//   start(x)                its position in theta
//   impulse(x, out, value)  the log density's gradient in the units of its mass; with `value`, it
//                           adds the log density to that
//   to_velocity(p)          in place
//   finish(x)               moves theta there

#include "inference/sampler/masses.hpp"

namespace kccd::detail {

/// What all bodies share.
struct Scene {
  const LogPrior& prior;
  const Surrogate& surrogate;
  const Masses& masses;
  const ChainPriors& priors;
  ChainVector& theta;
};

/// Its position is counted from the mode.
class BlockBody {
 public:
  BlockBody(const Scene& scene, std::size_t b)
      : scene_(scene), b_(b), members_(scene.surrogate.members(b)) {}

  std::size_t size() const { return scene_.surrogate.blocks().size(b_); }
  void start(PerChain* x) const {
    for (std::size_t a = 0; a < size(); ++a) x[a] = scene_.theta[members_[a]] - mode(a);
  }
  void impulse(const PerChain* x, PerChain* out, PerChain* value) const {
    const LogPrior& prior = scene_.prior;
    scene_.surrogate.evaluate(b_, x, out, value);
    for (std::size_t a = 0; a < size(); ++a) {
      const std::size_t j = members_[a];
      if (prior.penalized[j] == 0) continue;
      PerChain distance = x[a] + mode(a);
      if (prior.group[j] != LogPrior::kNoGroup)
        distance -= scene_.theta[prior.covariates() + prior.group[j]];
      out[a] += scene_.priors[kOwn].slope(distance);
      if (value != nullptr) *value += scene_.priors[kOwn].value(distance);
    }
    scene_.masses.to_impulse(b_, out);
  }
  void to_velocity(PerChain* momentum) const { scene_.masses.to_velocity(b_, momentum); }
  void finish(const PerChain* x) const {
    for (std::size_t a = 0; a < size(); ++a) scene_.theta[members_[a]] = x[a] + mode(a);
  }

 private:
  double mode(std::size_t a) const { return scene_.surrogate.term(members_[a]).mode; }

  const Scene& scene_;
  std::size_t b_;
  const std::uint32_t* members_;
};

/// Its position is how far the group's effect has moved.
class GroupBody {
 public:
  GroupBody(const Scene& scene, std::size_t g)
      : scene_(scene),
        g_(g),
        members_(scene.prior.members[g]),
        effect_(scene.theta[scene.prior.covariates() + g]) {
    const Surrogate& surrogate = scene.surrogate;
    for (const std::size_t j : members_) {
      const Surrogate::Term& term = surrogate.term(j);
      PerChain slope = PerChain::Constant(term.slope);
      for (std::size_t c = 0; c < surrogate.blocks().size(term.block); ++c) {
        const std::size_t k = surrogate.members(term.block)[c];
        slope -= surrogate.row(j)[c] * (scene.theta[k] - surrogate.term(k).mode);
      }
      slope_ += scene.masses.share(j) * slope;
    }
  }

  static std::size_t size() { return 1; }
  static void start(PerChain* x) { x->setZero(); }
  void impulse(const PerChain* x, PerChain* out, PerChain* value) const {
    const ChainPriors& priors = scene_.priors;
    const PerChain effect = effect_ + *x;
    const PerChain pull = scene_.masses.group_curvature(g_) * *x;
    PerChain force = slope_ - pull + priors[kOfGroups].slope(effect);
    if (value != nullptr) *value += *x * (slope_ - pull / 2) + priors[kOfGroups].value(effect);
    for (const std::size_t j : members_) {
      const Surrogate::Term& term = scene_.surrogate.term(j);
      const PerChain& share = scene_.masses.share(j);
      const PerChain beta = scene_.theta[j] + share * *x;
      const PerChain ratio = term.bend.odds_ratio(beta - term.mode);
      force += (share - 1) * priors[kOwn].slope(beta - effect) - share * term.bend.slope(ratio);
      if (value != nullptr)
        *value += priors[kOwn].value(beta - effect) - term.bend.value(beta - term.mode, ratio);
    }
    *out = force * scene_.masses.group_scale(g_);
  }
  void to_velocity(PerChain* momentum) const { *momentum *= scene_.masses.group_scale(g_); }
  void finish(const PerChain* x) const {
    effect_ += *x;
    for (const std::size_t j : members_) scene_.theta[j] += scene_.masses.share(j) * *x;
  }

 private:
  const Scene& scene_;
  std::size_t g_;
  const std::vector<std::uint32_t>& members_;
  PerChain& effect_;
  /// Of the surrogate without its bends, along the group's direction.
  PerChain slope_ = PerChain::Zero();
};

}  // namespace kccd::detail
