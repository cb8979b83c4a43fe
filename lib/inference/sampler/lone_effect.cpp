#include "inference/sampler/lone_effect.hpp"

namespace kccd::detail {
namespace {

/// The nodes cover the density until its logarithm has dropped so far.
constexpr double kCoveredDrop = 10;

PerChain places_from(double first, double width) {
  return first + width * PerChain::LinSpaced(kChains, 0, kChains - 1);
}

/// Where a log-concave density on the positive numbers has nearly all its mass.
template <class Density>
std::pair<double, double> range_of(const Density& log_density, double guess) {
  double low = 0;
  double high = guess;
  for (int round = 0; round < kHopeless; ++round) {
    const double width = (high - low) / (kChains - 1);
    const PerChain values = log_density(places_from(low, width));
    const double least = values.maxCoeff() - kCoveredDrop;
    int first = 0;
    int last = kChains - 1;
    if (values[last] > least) {
      high += 3 * (high - low);
      continue;
    }
    while (!(values[first + 1] > least) && !(values[first] > least) && first + 2 < last) ++first;
    while (!(values[last - 1] > least) && last > first + 2) --last;
    high = low + last * width;
    low += first * width;
    if (3 * (last - first) > 2 * kChains) break;
  }
  return {low, high};
}

}  // namespace

double LoneEffect::Table::add_up() {
  std::array<double, kNodes - 1> masses{};
  double sum = 0;
  for (int span = 0; span + 1 < kNodes; ++span) {
    const double rise = slope(span);
    const double widths = rise == 0 ? length(span) : std::expm1(rise * length(span)) / rise;
    masses[span] = sum += std::exp(double{drops[node_of(span)]}) * std::abs(widths);
  }
  std::transform(masses.begin(), masses.end(), until.begin(),
                 [sum](double mass) { return static_cast<float>(mass / sum); });
  until.back() = 1;
  return top + std::log(sum * width);
}

LoneEffect::LoneEffect(const Surrogate& surrogate, std::size_t block, double unit,
                       std::size_t weight_set) {
  const double mode = surrogate.term(*surrogate.members(block)).mode;
  const auto value_at = [&](const PerChain& coefficient) {
    const PerChain d = coefficient - mode;
    PerChain slope;
    PerChain value = PerChain::Zero();
    surrogate.evaluate(block, &d, &slope, &value);
    return value;
  };
  evidence_[0] = value_at_zero_ = value_at(PerChain::Zero())[0];
  for (std::size_t part = 1; part < mixture::kParts; ++part) {
    evidence_[part] = -HUGE_VAL;
    if (mixture::concentration_of(weight_set, part) == 0) continue;
    Table& table = tables_[part - 1];
    const double spread = mixture::spread_of(part) / unit;
    table.depth = std::log(std::sqrt(M_PI / 2) * spread);
    table.bend = 1 / (2 * spread * spread);
    const auto log_density = [&](const PerChain& distance) -> PerChain {
      return value_at(mixture::sign_of(part) * distance) - table.depth -
             table.bend * distance.square();
    };
    const auto [low, high] = range_of(log_density, 5.5 * spread);
    table.first = low;
    table.width = (high - low) / (kNodes - 1);
    Eigen::Array<double, kNodes, 1> values;
    values << log_density(places_from(low, table.width)),
        log_density(places_from(low + kChains * table.width, table.width));
    table.top = values.maxCoeff();
    Eigen::Array<float, kNodes, 1>::Map(table.drops.data()) = (values - table.top).cast<float>();
    evidence_[part] = table.add_up();
  }
  const double most = *std::max_element(evidence_.begin(), evidence_.end());
  for (double& evidence : evidence_) evidence = std::exp(evidence - most);
}

void LoneEffect::prefetch() const {
  for (std::size_t part = 1; part < mixture::kParts; ++part)
    for (std::size_t byte = 0; evidence_[part] > 0 && byte < sizeof(Table); byte += kCacheLine)
      __builtin_prefetch(reinterpret_cast<const char*>(&tables_[part - 1]) + byte);
}

LoneEffect::Draw LoneEffect::draw(const ChainParts& parts, Random& random) const {
  // A level span would divide by zero.
  constexpr double kLeastRise = 1e-7;
  std::array<int, kChains> moving{};
  int count = 0;
  for (int chain = 0; chain < kChains; ++chain) moving[count] = chain, count += parts[chain] != 0;
  Draw drawn{PerChain::Zero(), PerChain::Constant(value_at_zero_)};
  if (count == 0) return drawn;

  std::array<int, kChains> nodes{};
  PerChain rise = PerChain::Ones();
  PerChain whole = PerChain::Zero();
  PerChain share = PerChain::Zero();
  for (int k = 0; k < count; ++k) {
    const Table& table = tables_[parts[moving[k]] - 1];
    const auto mass = static_cast<float>(random.uniform());
    int span = 0;
    for (const float until : table.until) span += until < mass ? 1 : 0;
    nodes[k] = Table::node_of(span);
    rise[k] = std::copysign(std::max(std::abs(table.slope(span)), kLeastRise), table.slope(span));
    whole[k] = rise[k] * table.length(span);
    share[k] = random.uniform();
  }
  const PerChain gain = (1 + share * (whole.max(-700.0).exp() - 1)).log();
  const PerChain offset = gain / rise;
  for (int k = 0; k < count; ++k) {
    const std::size_t part = parts[moving[k]];
    const Table& table = tables_[part - 1];
    const double distance = std::max(table.first + (nodes[k] + offset[k]) * table.width, DBL_MIN);
    drawn.coefficient[moving[k]] = mixture::sign_of(part) * distance;
    drawn.value[moving[k]] = table.top + table.drops[nodes[k]] + gain[k] + table.depth +
                             table.bend * distance * distance;
  }
  return drawn;
}

}  // namespace kccd::detail
