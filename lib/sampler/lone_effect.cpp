#include "sampler/lone_effect.hpp"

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

LoneEffect::Draw LoneEffect::draw_from_table(std::size_t part, Random& random) const {
  const Table& table = tables_[part - 1];
  const auto drawn = static_cast<float>(random.uniform());
  int span = 0;
  for (const float until : table.until) span += until < drawn ? 1 : 0;
  const double rise = table.slope(span);
  const double whole = rise * table.length(span);
  const double share = random.uniform();
  const double offset = std::abs(whole) < 1e-7 ? share * table.length(span)
                                               : std::log(1 + share * (std::exp(whole) - 1)) / rise;
  const int node = Table::node_of(span);
  const double distance = std::max(table.first + (node + offset) * table.width, DBL_MIN);
  return {mixture::sign_of(part) * distance, table.top + table.drops[node] + rise * offset +
                                                 table.depth + table.bend * distance * distance};
}

}  // namespace kccd::detail
