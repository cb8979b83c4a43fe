#pragma once

// What each model needs of the data, and what its estimates are called.

#include <array>

#include "kccd/options.hpp"

namespace kccd::detail {

enum class Need { unused, optional, required };

struct ModelFacts {
  /// As in --model.
  const char* name;
  const char* title;
  /// What exp(estimate) is.
  const char* ratio;
  bool has_intercept;
  /// Whether y is 0 or 1, and not a count.
  bool binary;
  Need strata;
  Need time;
};

/// In the order of Model.
constexpr std::array<ModelFacts, 5> kModels = {{
    {"sccs", "self-controlled case series", "rate ratio", false, false, Need::required,
     Need::required},
    {"logistic", "logistic regression", "odds ratio", true, true, Need::unused, Need::unused},
    {"poisson", "Poisson regression", "rate ratio", true, false, Need::unused, Need::optional},
    {"conditional-logistic", "conditional logistic regression", "odds ratio", false, true,
     Need::required, Need::unused},
    {"cox", "Cox regression", "hazard ratio", false, true, Need::optional, Need::required},
}};

inline const ModelFacts& facts_of(Model model) {
  return kModels.at(static_cast<std::size_t>(model));
}

constexpr const char* kIntercept = "intercept";

}  // namespace kccd::detail
