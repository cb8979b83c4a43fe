#pragma once

#include "kernels/models/model.hpp"

namespace kccd::detail {

/// An event adds w (eta - log S), where S is the sum of w exp(eta) over its stratum's rows with a
/// time no earlier (Breslow 1974). Rows go by falling time, so S is a running sum. It is kept
/// relative to the highest eta so far, and so neither overflows nor underflows.
struct Cox {
  static constexpr bool kStratified = true;
  /// An event whose rate vanishes beside that of the one before takes all later rows with it.
  static constexpr bool kEventsSplit = true;
  static std::size_t scratch(std::size_t rows, std::size_t /*cases*/) { return kKept * rows; }

  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number terms(const Rows& rows, std::size_t first, std::size_t last) {
    const Number zero = Number::all(0);
    const Number one = Number::all(1);
    Number sum = zero, top = Number::all(kNoRate), at_risk = zero, events = zero;
    for (std::size_t i = first, k = 0; i < last; ++i, k += kKept) {
      const Number weight = rows.weight(i);
      const Number eta = rows.eta(i).unless_zero(weight, Number::all(kNoRate));
      const Number before = top;
      top = top.max(eta);
      const Number fall = rate_of(before - top);
      const Number rate = weight * rate_of(eta - top);
      at_risk = at_risk * fall + rate;
      rows.keep(k + kFall, fall);
      rows.keep(k + kRate, rate);
      if (rows.y[i] > 0) {
        sum = sum + weight * (eta - top) + events * (before - top);
        events = events + weight;
      }
      if (!ends_events(rows, i, last)) continue;
      const Number divisor = at_risk.unless_zero(events, one);
      sum = sum - events * divisor.log();
      rows.keep(k + kEvents, events);
      rows.keep(k + kInverse, one / divisor);
      events = zero;
    }

    // The sums of events / S and events / S^2 over the risk sets that a row is in.
    Number hazard = zero, squares = zero;
    for (std::size_t i = last, k = kKept * (last - first); i-- > first;) {
      k -= kKept;
      if (ends_events(rows, i, last)) {
        const Number step = rows.kept(k + kEvents) * rows.kept(k + kInverse);
        hazard = hazard + step;
        squares = squares + step * rows.kept(k + kInverse);
      }
      const Number rate = rows.kept(k + kRate);
      rows.put(i, rate * hazard, rate * (hazard - rate * squares));
      const Number fall = rows.kept(k + kFall);
      hazard = hazard * fall;
      squares = squares * fall * fall;
    }
    return sum;
  }

  /// No row may be above an event in whose risk set it is. The last such event stands for all.
  template <class Below>
  static void contrasts(const RowFacts& rows, std::size_t first, std::size_t last,
                        const Below& below) {
    std::size_t event = kZeroRow;
    for (std::size_t i = last; i-- > first;) {
      if (rows.weights[i] == 0) continue;
      if (event != kZeroRow) below(i, event);
      if (rows.y[i] == 0) continue;
      if (event != kZeroRow && rows.time[i] == rows.time[event]) below(event, i);
      event = i;
    }
  }

 private:
  enum Kept : std::size_t { kFall, kRate, kEvents, kInverse, kKept };

  KCCD_LANE_FUNCTION static bool ends_events(const RowFacts& rows, std::size_t i,
                                             std::size_t last) {
    return rows.y[i] > 0 && (i + 1 == last || rows.time[i + 1] != rows.time[i]);
  }
};

}  // namespace kccd::detail
