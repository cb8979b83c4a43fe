#include "inference/identification/contrasts.hpp"

#include "inference/identification/background_contrasts.hpp"
#include "inference/identification/era_contrasts.hpp"
#include "inference/identification/row_contrasts.hpp"

namespace kccd::detail {

std::unique_ptr<Contrasts> make_contrasts(const Store& store, const Weights& weights) {
  if (const auto* rows = dynamic_cast<const RowTable*>(&store))
    return std::make_unique<RowContrasts>(*rows, weights);
  if (const auto* steps = dynamic_cast<const BackgroundTable*>(&store))
    return std::make_unique<BackgroundContrasts>(*steps, weights);
  return std::make_unique<EraContrasts>(dynamic_cast<const EraTable&>(store), weights);
}

}  // namespace kccd::detail
