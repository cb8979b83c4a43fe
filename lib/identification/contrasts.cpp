#include "identification/contrasts.hpp"

#include "identification/era_contrasts.hpp"

namespace kccd::detail {

std::unique_ptr<Contrasts> make_contrasts(const Store& store, const Weights& weights) {
  return std::make_unique<EraContrasts>(dynamic_cast<const EraTable&>(store), weights);
}

}  // namespace kccd::detail
