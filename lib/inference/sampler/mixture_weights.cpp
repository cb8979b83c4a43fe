#include "inference/sampler/mixture_weights.hpp"

#include <numeric>

namespace kccd::detail {
namespace {

constexpr std::size_t kStepsForEachPart = 4;
/// Steps in the logarithm of a size are drawn between these lengths. That of a part which the data
/// rule out ranges over tens.
constexpr double kShortestWeightStep = 0.15;
constexpr double kLongestWeightStep = 8;

/// The sum of the logarithms of term(k), from products of a few at a time.
template <class Term>
PerChain sum_of_logs(std::size_t count, const Term& term) {
  constexpr std::size_t kFactors = 24;
  PerChain sum = PerChain::Zero();
  for (std::size_t first = 0; first < count; first += kFactors) {
    PerChain product = PerChain::Ones();
    for (std::size_t k = first; k < std::min(count, first + kFactors); ++k) product *= term(k);
    sum += product.log();
  }
  return sum;
}

}  // namespace

MixtureWeights::MixtureWeights(std::size_t set) : set_(set) {
  for (std::size_t part = 0; part < mixture::kParts; ++part)
    sizes_[part].setConstant(mixture::concentration_of(set, part));
}

ByPart MixtureWeights::densities(const PerChain& effect) const {
  // Beyond this, all but the widest part are nothing beside it.
  constexpr double kFarthest = 50;
  const PerChain square = effect.square().min(kFarthest * kFarthest);
  const PerChain is_positive = (effect > 0).cast<double>();
  const PerChain is_negative = (effect < 0).cast<double>();
  ByPart found;
  found[0] = (1 - is_positive - is_negative) * sizes_[0];
  for (std::size_t part = 1; part < mixture::kParts; part += 2) {
    const double spread = mixture::spread_of(part);
    const PerChain density =
        std::sqrt(2 / M_PI) / spread * (square * (-0.5 / (spread * spread))).max(-700.0).exp();
    found[part] = is_positive * sizes_[part] * density;
    found[part + 1] = is_negative * sizes_[part + 1] * density;
  }
  return found;
}

PerChain MixtureWeights::mean_of(const Evidence& evidence) const {
  PerChain sum = sizes_[0] * evidence[0];
  for (std::size_t part = 1; part < mixture::kParts; ++part) sum += sizes_[part] * evidence[part];
  return sum;
}

/// Steps of one size at a time, in which each mean is linear.
void MixtureWeights::move(const ByPart& counts, const std::vector<Evidence>& others,
                          Random& random) {
  ChainVector means(others.size());
  for (std::size_t k = 0; k < means.size(); ++k) means[k] = mean_of(others[k]);
  const PerChain none = PerChain::Zero();
  const PerChain covariates =
      std::accumulate(counts.begin(), counts.end(), none) + static_cast<double>(others.size());
  PerChain total = std::accumulate(sizes_.begin(), sizes_.end(), none);
  PerChain fit = sum_of_logs(means.size(), [&](std::size_t k) { return means[k]; });
  std::vector<std::size_t> parts;
  for (std::size_t part = 0; part < mixture::kParts; ++part)
    if (mixture::concentration_of(set_, part) > 0) parts.push_back(part);
  // The means take in the last step as they are read for the next.
  PerChain taken = none;
  std::size_t last_part = 0;
  for (std::size_t k = 0; k < kStepsForEachPart * parts.size(); ++k) {
    const std::size_t part = parts[random.below(parts.size())];
    const PerChain length =
        kShortestWeightStep *
        (uniforms(random) * std::log(kLongestWeightStep / kShortestWeightStep)).exp();
    const PerChain step = length * normals(random);
    const PerChain tried = sizes_[part] * step.exp();
    const PerChain growth = tried - sizes_[part];
    const PerChain tried_fit = sum_of_logs(means.size(), [&](std::size_t other) -> PerChain {
      means[other] += taken * others[other][last_part];
      return means[other] + growth * others[other][part];
    });
    const ChainMask passed =
        metropolis(tried_fit - fit + (mixture::concentration_of(set_, part) + counts[part]) * step -
                       growth - covariates * (growth / total).log1p(),
                   random);
    taken = passed.select(growth, 0);
    last_part = part;
    sizes_[part] = passed.select(tried, sizes_[part]);
    fit = passed.select(tried_fit, fit);
    total += taken;
  }
}

void MixtureWeights::take(const MixtureWeights& other, const ChainMask& which) {
  for (std::size_t part = 0; part < mixture::kParts; ++part)
    sizes_[part] = which.select(other.sizes_[part], sizes_[part]);
}

ChainParts draw_parts(const ByPart& chances, Random& random) {
  ByPart until;
  std::partial_sum(chances.begin(), chances.end(), until.begin());
  const PerChain drawn = uniforms(random) * until.back();
  // A comparison in arithmetic, since Eigen's own takes one chain at a time.
  PerChain parts = PerChain::Zero();
  for (std::size_t part = 0; part + 1 < mixture::kParts; ++part)
    parts += ((drawn - until[part]) * DBL_MAX).max(0.0).min(1.0);
  return parts.cast<std::uint8_t>();
}

}  // namespace kccd::detail
