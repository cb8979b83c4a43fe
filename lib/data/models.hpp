#pragma once

// What each model needs of the data, and what its estimates are called.

#include <array>

#include "data/store.hpp"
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
  /// Whether subjects without events are left out as the data are read.
  bool keeps_cases_alone;
};

/// In the order of Model.
constexpr std::array<ModelFacts, 5> kModels = {{
    {"sccs", "self-controlled case series", "rate ratio", false, false, Need::required,
     Need::required, "constant within every subject", true},
    {"logistic", "logistic regression", "odds ratio", true, true, Need::unused, Need::unused,
     "zero in every row that counts", false},
    {"poisson", "Poisson regression", "rate ratio", true, false, Need::unused, Need::optional,
     "zero in every row that counts", false},
    {"conditional-logistic", "conditional logistic regression", "odds ratio", false, true,
     Need::required, Need::unused, "constant within every stratum that has a case and a control",
     false},
    {"cox", "Cox regression", "hazard ratio", false, true, Need::optional, Need::required,
     "constant within every risk set", false},
}};

inline const ModelFacts& facts_of(Model model) {
  return kModels.at(static_cast<std::size_t>(model));
}

/// What its subjects are, which folds and replicates draw.
inline const char* subjects_of(const Store& store) {
  if (facts_of(store.model).keeps_cases_alone) return "subjects";
  return store.subject_count == store.era_count ? "rows" : "strata";
}

/// Whether the likelihood is a sum over the subjects. Where it is not, a fold alone has other risk
/// sets, and so is scored by the whole less the training part (Verweij and van Houwelingen 1993).
inline bool sums_over_subjects(const Store& store) {
  return store.model != Model::cox || store.subject_count < store.era_count;
}

constexpr const char* kIntercept = "intercept";

}  // namespace kccd::detail
