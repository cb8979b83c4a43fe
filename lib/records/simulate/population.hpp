#pragma once

#include <memory>

#include "kccd/simulate.hpp"
#include "records/eras/timeline.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {

/// A simulated era, before it has events.
struct DrawnEra {
  Timeline::Era era;
  /// BSCCS tokens, each after a tab.
  std::string tokens;
  double log_rate = 0;
};

/// Draws the histories of one shape of data.
class Population {
 public:
  virtual ~Population() = default;
  virtual std::vector<DrawnEra> draw(std::size_t subject, Random& random) const = 0;

  std::vector<TrueEffect> effects;
};

std::unique_ptr<Population> claims_population(const SimulationOptions& options, Random& random);
std::unique_ptr<Population> spline_population(const SimulationOptions& options, Random& random);

}  // namespace kccd::detail
