#include "data/row_rules.hpp"

#include <cmath>

namespace kccd::detail {

void RowRules::check_regression(double y, double time) const {
  if (facts().binary && y != 0 && y != 1)
    reject("the outcome is {}, but {} needs 0 or 1{}", y, facts().title,
           y == 2 ? "; if it is coded 1 and 2, as R's factors and Surv allow, subtract 1" : "");
  if (!(y >= 0 && y <= kMaxEraEvents && y == std::floor(y)))
    reject("the outcome is {}, but {} needs a whole number from 0 to 1e9", y, facts().title);
  if (!(time >= 0 && time <= kMaxMagnitude))
    reject("the time is {}, not between 0 and 1e100", time);
  if (model == Model::poisson && time == 0 && y > 0) reject("{} event(s) in a time of zero", y);
}

}  // namespace kccd::detail
