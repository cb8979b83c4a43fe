#pragma once

#include "kernels/models/model.hpp"

namespace kccd::detail {

/// A row adds w (y eta - log(1 + exp(eta))).
struct Logistic : IndependentRows {
  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number terms(const Rows& rows, std::size_t first, std::size_t last) {
    const Number zero = Number::all(0);
    const Number one = Number::all(1);
    Number sum = zero;
    for (std::size_t i = first; i < last; ++i) {
      const Number eta = rows.eta(i);
      // The rates of the two outcomes are relative to the likelier.
      const Number top = zero.max(eta);
      const Number rarer = rate_of(eta - top - top);
      const Number yes = one.unless_zero(top, rarer);
      const Number no = rarer.unless_zero(top, one);
      const Number both = yes + no;
      const Number weight = rows.weight(i);
      const Number expected = weight * (yes / both);
      rows.put(i, expected, expected * no / both);
      sum = sum + weight * (Number::all(rows.y[i]) * eta - top - both.log());
    }
    return sum;
  }

  template <class Below>
  static void contrasts(const RowFacts& rows, std::size_t first, std::size_t last,
                        const Below& below) {
    for (std::size_t i = first; i < last; ++i)
      if (rows.weights[i] > 0) rows.y[i] > 0 ? below(kZeroRow, i) : below(i, kZeroRow);
  }
};

}  // namespace kccd::detail
