#include "inference/sampler/masses.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t row_start(std::size_t row) { return row * (row + 1) / 2; }

}  // namespace

Masses::Masses(const Surrogate& surrogate, const LogPrior& prior)
    : surrogate_(surrogate),
      prior_(prior),
      start_{0},
      shares_(prior.members.empty() ? 0 : prior.covariates()),
      group_scales_(prior.members.size()),
      group_curvatures_(prior.members.size()) {
  for (std::size_t b = 0; b < surrogate.blocks().count(); ++b)
    start_.push_back(start_.back() + row_start(surrogate.blocks().size(b)));
  factors_.resize(start_.back());
}

void Masses::set_block(std::size_t b, const ChainPriors& priors) {
  const std::vector<double>& centre = surrogate_.centre();
  PerChain* factor = &factors_[start_[b]];
  for (std::size_t a = 0; a < surrogate_.blocks().size(b); ++a) {
    const std::size_t j = surrogate_.members(b)[a];
    PerChain* row = factor + row_start(a);
    const double information = surrogate_.information(j);
    // No pivot is less than the prior's precision, but for rounding.
    const PerChain least = prior_.penalized[j] != 0
                               ? priors[kOwn].precision_around(centre[j] - prior_.centre(j, centre))
                               : PerChain::Constant(kSingularPivot * information);
    PerChain pivot = information + least;
    for (std::size_t c = 0; c < a; ++c) {
      const PerChain* earlier = factor + row_start(c);
      PerChain entry = PerChain::Constant(surrogate_.row(j)[c]);
      for (std::size_t k = 0; k < c; ++k) entry -= row[k] * earlier[k];
      row[c] = entry * earlier[c];
      pivot -= row[c].square();
    }
    row[a] = pivot.max(least).sqrt().inverse();
  }
}

void Masses::set_group(std::size_t g, const ChainPriors& priors) {
  const PerChain& precision = priors[kOwn].precision();
  for (const std::size_t j : prior_.members[g])
    shares_[j] = precision / (precision + surrogate_.information(j));
  PerChain curvature = PerChain::Zero();
  PerChain mass = priors[kOfGroups].precision();
  for (const std::size_t j : prior_.members[g]) {
    const Surrogate::Term& term = surrogate_.term(j);
    mass += (1 - shares_[j]).square() * precision +
            shares_[j].square() * (term.information - surrogate_.row(j)[term.place]);
    for (std::size_t c = 0; c < surrogate_.blocks().size(term.block); ++c)
      if (const std::size_t k = surrogate_.members(term.block)[c];
          prior_.group[k] == prior_.group[j])
        curvature += surrogate_.row(j)[c] * shares_[j] * shares_[k];
  }
  group_curvatures_[g] = curvature;
  group_scales_[g] = (mass + curvature.max(0.0)).sqrt().inverse();
}

void Masses::to_impulse(std::size_t b, PerChain* force) const {
  const PerChain* row = &factors_[start_[b]];
  for (std::size_t a = 0, n = surrogate_.blocks().size(b); a < n; row += ++a) {
    PerChain rest = force[a];
    for (std::size_t c = 0; c < a; ++c) rest -= row[c] * force[c];
    force[a] = rest * row[a];
  }
}

void Masses::to_velocity(std::size_t b, PerChain* momentum) const {
  for (std::size_t a = surrogate_.blocks().size(b); a-- > 0;) {
    const PerChain* row = &factors_[start_[b] + row_start(a)];
    const PerChain velocity = momentum[a] * row[a];
    momentum[a] = velocity;
    for (std::size_t c = 0; c < a; ++c) momentum[c] -= row[c] * velocity;
  }
}

}  // namespace kccd::detail
