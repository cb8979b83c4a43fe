#include "inference/sampler/dynamics.hpp"

#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kSliceCovariates = 32;
/// A drift needs this many vectors of a body's size.
constexpr std::size_t kScratchVectors = 5;
constexpr double kFirstStep = 0.4;
constexpr double kShortestStep = 0.01;
constexpr double kLongestStep = 1;
/// The chance that a body turns back, for each unit of time.
constexpr double kTurnRate = 0.03;

}  // namespace

Dynamics::Dynamics(const Surrogate& surrogate, const LogPrior& prior, std::uint64_t seed,
                   int threads)
    : surrogate_(surrogate),
      prior_(prior),
      threads_(threads),
      masses_(surrogate, prior),
      momenta_(surrogate.blocks().members.size() + prior.members.size()),
      excess_(prior.covariates(), PerChain::Zero()),
      slices_{0} {
  const Blocks& blocks = surrogate.blocks();
  std::size_t largest = 1;
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    largest = std::max(largest, blocks.size(b));
    if (b + 1 == blocks.count() ||
        blocks.start[b + 1] >= blocks.start[slices_.back()] + kSliceCovariates)
      slices_.push_back(b + 1);
  }
  scratch_.assign(threads, ChainVector(kScratchVectors * largest));
  for (std::size_t k = 0; k < blocks.count() + prior.members.size(); ++k)
    movers_.push_back({Random(seed, k), kFirstStep});
}

template <class Use>
void Dynamics::each_block(const char* label, const Use& use) {
  for_each(label, slices_.size() - 1, threads_, [&](std::size_t slice, int worker) {
    for (std::size_t b = slices_[slice]; b < slices_[slice + 1]; ++b)
      use(b, slice, scratch_[worker].data());
  });
}

void Dynamics::weigh(const ChainPriors& priors) {
  each_block("kccd::masses",
             [&](std::size_t b, std::size_t, PerChain*) { masses_.set_block(b, priors); });
  for (std::size_t g = 0; g < prior_.members.size(); ++g) masses_.set_group(g, priors);
}

void Dynamics::draw_momenta() {
  const Blocks& blocks = surrogate_.blocks();
  each_block("kccd::momenta", [&](std::size_t b, std::size_t, PerChain*) {
    for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
      momenta_[p] = normals(movers_[b].random);
  });
  for (std::size_t g = 0; g < prior_.members.size(); ++g)
    momenta_[blocks.members.size() + g] = normals(movers_[blocks.count() + g].random);
}

PerChain Dynamics::kick(const ChainState& state, const PerChain& time, PerChain& work) {
  const auto push = [&](PerChain& momentum, const PerChain& impulse, PerChain& done) {
    done += time * impulse * (momentum + time * impulse / 2);
    momentum += time * impulse;
  };
  const Blocks& blocks = surrogate_.blocks();
  ChainVector values(slices_.size(), PerChain::Zero());
  ChainVector works = values;
  each_block("kccd::kick", [&](std::size_t b, std::size_t slice, PerChain* d) {
    const std::size_t n = blocks.size(b);
    const std::uint32_t* members = surrogate_.members(b);
    PerChain* force = d + n;
    for (std::size_t a = 0; a < n; ++a)
      d[a] = state.theta[members[a]] - surrogate_.term(members[a]).mode;
    surrogate_.evaluate(b, d, force, &values[slice]);
    for (std::size_t a = 0; a < n; ++a)
      excess_[members[a]] = force[a] = state.gradient[members[a]] - force[a];
    masses_.to_impulse(b, force);
    for (std::size_t a = 0; a < n; ++a) push(momenta_[blocks.start[b] + a], force[a], works[slice]);
  });
  for (std::size_t g = 0; g < prior_.members.size(); ++g) {
    PerChain force = PerChain::Zero();
    for (const std::size_t j : prior_.members[g]) force += masses_.share(j) * excess_[j];
    push(momenta_[blocks.members.size() + g], force * masses_.group_scale(g), work);
  }
  PerChain rest = state.log_likelihood;
  for (std::size_t slice = 0; slice < values.size(); ++slice)
    rest -= values[slice], work += works[slice];
  return rest;
}

/// Leapfrog steps, and their test.
template <class Body>
void Dynamics::glide(const Body& body, Mover& mover, PerChain* momentum, const PerChain& time,
                     PerChain* scratch) {
  const std::size_t n = body.size();
  PerChain* from = scratch;
  PerChain* x = from + n;
  PerChain* p = x + n;
  PerChain* impulse = p + n;
  PerChain* velocity = impulse + n;
  const double mean_time = time.mean();
  const int steps = static_cast<int>(std::ceil(mean_time / mover.step));
  const PerChain step = time / steps;

  body.start(from);
  PerChain before = PerChain::Zero();
  body.impulse(from, impulse, &before);
  for (std::size_t a = 0; a < n; ++a) {
    x[a] = from[a];
    before -= momentum[a].square() / 2;
    p[a] = momentum[a] - step / 2 * impulse[a];
  }
  PerChain after = PerChain::Zero();
  for (int k = 1; k <= steps; ++k) {
    for (std::size_t a = 0; a < n; ++a) velocity[a] = p[a] += step * impulse[a];
    body.to_velocity(velocity);
    for (std::size_t a = 0; a < n; ++a) x[a] += step * velocity[a];
    body.impulse(x, impulse, k == steps ? &after : nullptr);
  }
  for (std::size_t a = 0; a < n; ++a) {
    p[a] += step / 2 * impulse[a];
    after -= p[a].square() / 2;
  }

  const ChainMask passed = metropolis(after - before, mover.random);
  for (int chain = 0; chain < kChains; ++chain) {
    if (passed[chain]) continue;
    for (std::size_t a = 0; a < n; ++a)
      x[a][chain] = from[a][chain], p[a][chain] = -momentum[a][chain];
    mover.turns += std::isnan(before[chain]) ? 0 : 1;
  }
  mover.time += mean_time * kChains;
  std::copy_n(p, n, momentum);
  body.finish(x);
}

void Dynamics::drift(ChainVector& theta, const ChainPriors& priors, const PerChain& time,
                     bool groups_first) {
  const Scene scene{prior_, surrogate_, masses_, priors, theta};
  const Blocks& blocks = surrogate_.blocks();
  const auto glide_group = [&](std::size_t g) {
    glide(GroupBody(scene, g), movers_[blocks.count() + g], &momenta_[blocks.members.size() + g],
          time, scratch_[0].data());
  };
  for (std::size_t g = 0; groups_first && g < prior_.members.size(); ++g) glide_group(g);
  each_block("kccd::drift", [&](std::size_t b, std::size_t, PerChain* scratch) {
    glide(BlockBody(scene, b), movers_[b], &momenta_[blocks.start[b]], time, scratch);
  });
  for (std::size_t g = prior_.members.size(); !groups_first && g-- > 0;) glide_group(g);
}

void Dynamics::tune_steps(double gain) {
  for (Mover& mover : movers_) {
    const double excess = std::min(mover.turns / (kTurnRate * mover.time) - 1, 4.0);
    mover.step = std::clamp(mover.step * std::exp(-gain * excess), kShortestStep, kLongestStep);
    mover.time = mover.turns = 0;
  }
}

}  // namespace kccd::detail
