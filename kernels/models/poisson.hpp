#pragma once

#include "kernels/models/model.hpp"

namespace kccd::detail {

/// A row adds w (y eta - time exp(eta)).
struct Poisson : IndependentRows {
  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number terms(const Rows& rows, std::size_t first, std::size_t last) {
    Number sum = Number::all(0);
    for (std::size_t i = first; i < last; ++i) {
      const Number weight = rows.weight(i);
      const Number exposure = weight * Number::all(rows.time[i]);
      const Number eta = rows.eta(i).unless_zero(exposure, Number::all(0));
      const Number expected = exposure * rate_of(least(eta, Number::all(kBeyondExp)));
      rows.put(i, expected, expected);
      sum = sum + (weight * Number::all(rows.y[i]) * eta - expected);
    }
    return sum;
  }

  template <class Below>
  static void contrasts(const RowFacts& rows, std::size_t first, std::size_t last,
                        const Below& below) {
    for (std::size_t i = first; i < last; ++i) {
      if (rows.weights[i] > 0 && rows.time[i] > 0) below(i, kZeroRow);
      if (rows.weights[i] > 0 && rows.y[i] > 0) below(kZeroRow, i);
    }
  }
};

}  // namespace kccd::detail
