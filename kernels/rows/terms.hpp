#pragma once

// From eta to the likelihood and the rows' expected events, for any model. This is little work
// beside the two products, so it is in double precision whatever those are in.

#include "kernels/models/model.hpp"

namespace kccd::detail {

/// Arrays by row. Those of lanes have one or 16 numbers for each.
template <class Real>
struct TermArrays {
  RowFacts facts;
  const std::uint32_t* run_start;
  /// How often each row counts in each lane; null for once.
  const std::uint8_t* copies;
  /// Counts the rows that have no copy instead.
  bool held_out;
  const Real* eta;
  Real* expected;
  /// Null if not wanted.
  Real* bends;
};

/// What a model's terms() sees. A `Wide` holds `Width` lanes from `lane` on, of `Stride` in all.
template <class Wide, std::size_t Width, std::size_t Stride, class Real>
class LaneRows : public RowFacts {
 public:
  using Number = Wide;

  KCCD_LANE_FUNCTION LaneRows(const TermArrays<Real>& arrays, std::size_t lane, double* scratch)
      : RowFacts(arrays.facts), arrays_(arrays), lane_(lane), scratch_(scratch) {}

  KCCD_LANE_FUNCTION Number eta(std::size_t i) const { return widen(arrays_.eta, i); }
  KCCD_LANE_FUNCTION Number weight(std::size_t i) const {
    if (arrays_.copies == nullptr) return Number::all(weights[i]);
    const Number copies = widen(arrays_.copies, i);
    return Number::all(weights[i]) * (arrays_.held_out ? Number::all(1) - copies : copies);
  }
  KCCD_LANE_FUNCTION void put(std::size_t i, const Number& expected, const Number& bend) const {
    narrow(expected, arrays_.expected, i);
    if constexpr (Stride == 1) {
      if (arrays_.bends != nullptr) narrow(bend, arrays_.bends, i);
    }
  }
  KCCD_LANE_FUNCTION void keep(std::size_t k, const Number& x) const {
    x.store(scratch_ + k * Stride + lane_);
  }
  KCCD_LANE_FUNCTION Number kept(std::size_t k) const {
    return Number::load(scratch_ + k * Stride + lane_);
  }

 private:
  template <class T>
  KCCD_LANE_FUNCTION Number widen(const T* array, std::size_t i) const {
    const T* own = array + i * Stride + lane_;
    double lanes[Width];
    for (std::size_t k = 0; k < Width; ++k) lanes[k] = own[k];
    return Number::load(lanes);
  }
  KCCD_LANE_FUNCTION void narrow(const Number& x, Real* array, std::size_t i) const {
    Real* own = array + i * Stride + lane_;
    double lanes[Width];
    x.store(lanes);
    for (std::size_t k = 0; k < Width; ++k) own[k] = static_cast<Real>(lanes[k]);
  }

  TermArrays<Real> arrays_;
  std::size_t lane_;
  double* scratch_;
};

/// The log-likelihood of runs `first` to `last`.
template <class Model, class Rows, class Number = typename Rows::Number>
KCCD_LANE_FUNCTION Number sum_terms(const Rows& rows, const std::uint32_t* run_start,
                                    std::size_t first, std::size_t last) {
  Number sum = Number::all(0);
  for (std::size_t run = first; run < last; ++run)
    sum = sum + Model::terms(rows, run_start[run], run_start[run + 1]);
  return sum;
}

/// No model, but the terms whose X'mu is y'X.
struct ObservedEvents {
  template <class Rows, class Number = typename Rows::Number>
  KCCD_LANE_FUNCTION static Number terms(const Rows& rows, std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i)
      rows.put(i, rows.weight(i) * Number::all(rows.y[i]), Number::all(0));
    return Number::all(0);
  }
};

}  // namespace kccd::detail
