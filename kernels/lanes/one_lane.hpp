#pragma once

#include <cmath>

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// One number, for kernel bodies that treat all lanes alike: a fit alone, or a GPU thread's share
/// of 16.
template <class RealType>
struct OneLane {
  using Real = RealType;
  using Totals = double*;
  Real value;

  KCCD_LANE_FUNCTION static OneLane all(Real x) { return {x}; }
  KCCD_LANE_FUNCTION static OneLane load(const Real* p) { return {*p}; }
  KCCD_LANE_FUNCTION void store(Real* p) const { *p = value; }
  KCCD_LANE_FUNCTION void add_lanes_to(double* total) const { *total += value; }

  KCCD_LANE_FUNCTION OneLane operator+(OneLane b) const { return {value + b.value}; }
  KCCD_LANE_FUNCTION OneLane operator-(OneLane b) const { return {value - b.value}; }
  KCCD_LANE_FUNCTION OneLane operator*(OneLane b) const { return {value * b.value}; }
  KCCD_LANE_FUNCTION OneLane operator/(OneLane b) const { return {value / b.value}; }
  KCCD_LANE_FUNCTION OneLane exp() const { return {std::exp(value)}; }
  KCCD_LANE_FUNCTION OneLane log() const { return {std::log(value)}; }
  KCCD_LANE_FUNCTION OneLane max(OneLane b) const { return value < b.value ? b : *this; }
  KCCD_LANE_FUNCTION OneLane unless_zero(OneLane test, OneLane other) const {
    return test.value == 0 ? other : *this;
  }
};

}  // namespace kccd::detail
