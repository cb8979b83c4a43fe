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
  /// Of a covariate that says nothing.
  const char* constant;
  /// Follows the number of those that folds draw.
  const char* drawn;
};

/// In the order of Model.
constexpr std::array<ModelFacts, 5> kModels = {{
    {"sccs", "self-controlled case series", "rate ratio", false, false, Need::required,
     Need::required, "constant within every subject", "with events"},
    {"logistic", "logistic regression", "odds ratio", true, true, Need::unused, Need::unused,
     "zero in every row that counts", "rows"},
    {"poisson", "Poisson regression", "rate ratio", true, false, Need::unused, Need::optional,
     "zero in every row that counts", "rows"},
    {"conditional-logistic", "conditional logistic regression", "odds ratio", false, true,
     Need::required, Need::unused, "constant within every stratum that has a case and a control",
     "strata"},
    {"cox", "Cox regression", "hazard ratio", false, true, Need::optional, Need::required,
     "constant within every risk set", "rows or strata"},
}};

inline const ModelFacts& facts_of(Model model) {
  return kModels.at(static_cast<std::size_t>(model));
}

constexpr const char* kIntercept = "intercept";

}  // namespace kccd::detail
