#pragma once

#include "kernels/models/conditional_logistic.hpp"
#include "kernels/models/cox.hpp"
#include "kernels/models/logistic.hpp"
#include "kernels/models/poisson.hpp"

namespace kccd::detail {

enum class Regression { logistic, poisson, conditional_logistic, cox };

/// Returns use(model).
template <class Use>
auto with_model(Regression regression, const Use& use) {
  switch (regression) {
    case Regression::logistic:
      return use(Logistic());
    case Regression::poisson:
      return use(Poisson());
    case Regression::conditional_logistic:
      return use(ConditionalLogistic());
    case Regression::cox:
      break;
  }
  return use(Cox());
}

}  // namespace kccd::detail
