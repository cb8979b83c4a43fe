#pragma once

#include "kernels/models/model.hpp"

namespace kccd::detail {

/// A stratum with k cases adds w (their sum of eta - log e_k), where e_j is the sum over all sets
/// of j rows of the product of their rates r = exp(eta) (Gail et al. 1981). w is the cases' weight,
/// and a row's rate is multiplied by its weight beside that.
///
/// The e_j soon overflow, so the recursion over rows is in their ratios t_j = e_j / e_(j-1):
/// t_j becomes (t_j + r) t_(j-1) / (t_(j-1) + r). If j of the rows so far are cases, the last is
/// one with chance r / (t_j + r), from which a walk back gives each row's chance.
struct ConditionalLogistic {
  static constexpr bool kStratified = true;
  static constexpr bool kEventsSplit = false;
  static std::size_t scratch(std::size_t rows, std::size_t cases) { return (rows + 1) * cases; }

  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number terms(const Rows& rows, std::size_t first, std::size_t last) {
    const Number zero = Number::all(0);
    const Number one = Number::all(1);
    std::size_t cases = 0, a_case = first;
    for (std::size_t i = first; i < last; ++i) {
      rows.put(i, zero, zero);
      if (rows.weights[i] > 0 && rows.y[i] > 0) ++cases, a_case = i;
    }
    if (cases == 0) return zero;

    const Number level = highest(cases, rows, first, last);

    // The scratch has the k ratios, and then k chances for each row.
    Number sum = zero;
    for (std::size_t j = 0; j < cases; ++j) rows.keep(j, zero);
    for (std::size_t i = first, k = cases; i < last; ++i, k += cases) {
      if (rows.weights[i] == 0) continue;
      const Number whole = rows.eta(i) - level;
      const Number eta = least(whole, Number::all(kCertain));
      sum = sum + (rows.y[i] > 0 ? eta : eta - whole);
      const Number rate = Number::all(rows.weights[i] / rows.weights[a_case]) * rate_of(eta);
      Number passed_over = one;
      for (std::size_t j = 0; j < cases; ++j) {
        const Number ratio = rows.kept(j);
        const Number both = ratio + rate;
        const Number divisor = both.unless_zero(both, one);
        rows.keep(j, both * passed_over);
        rows.keep(k + j, rate / divisor);
        passed_over = ratio / divisor;
      }
    }

    // In place of the ratios: the chances that 1 to k of the rows still to come are cases.
    for (std::size_t j = 0; j < cases; ++j) {
      sum = sum - rows.kept(j).log();
      rows.keep(j, j + 1 == cases ? one : zero);
    }
    const Number weight = rows.weight(a_case);
    for (std::size_t i = last, k = cases * (last - first); i-- > first; k -= cases) {
      if (rows.weights[i] == 0) continue;
      Number chance = zero, from_above = zero;
      for (std::size_t j = cases; j-- > 0;) {
        const Number taken = rows.kept(j) * rows.kept(k + j);
        rows.keep(j, rows.kept(j) - taken + from_above);
        chance = chance + taken;
        from_above = taken;
      }
      rows.put(i, weight * chance, weight * chance * (one - chance));
    }
    return (weight * sum).unless_zero(weight, zero);
  }

  template <class Below>
  static void contrasts(const RowFacts& rows, std::size_t first, std::size_t last,
                        const Below& below) {
    for (std::size_t i = first; i < last; ++i)
      for (std::size_t k = first; rows.weights[i] > 0 && rows.y[i] > 0 && k < last; ++k)
        if (rows.weights[k] > 0 && rows.y[k] == 0) below(k, i);
  }

 private:
  /// A row this far above the k-th highest is in every set that counts, so the rest of its eta is
  /// a factor of e_k.
  static constexpr double kCertain = 200;

  /// The k-th highest eta. Relative to that, k rates are at least 1.
  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number highest(std::size_t k, const Rows& rows, std::size_t first,
                                           std::size_t last) {
    for (std::size_t j = 0; j < k; ++j) rows.keep(j, Number::all(kNoRate));
    for (std::size_t i = first; i < last; ++i) {
      Number passed_on = rows.eta(i);
      for (std::size_t j = 0; j < k && rows.weights[i] > 0; ++j) {
        const Number held = rows.kept(j);
        rows.keep(j, held.max(passed_on));
        passed_on = least(held, passed_on);
      }
    }
    return rows.kept(k - 1);
  }
};

}  // namespace kccd::detail
