#pragma once

// The tables and the plot of a calibration.

#include "kccd/calibrate.hpp"

namespace kccd::detail {

/// The rows of null.csv.
std::vector<std::pair<const char*, double>> null_quantities(const Calibration& calibration);

/// A study's have further columns: each row's raw figures, and what each null applies to.
std::string null_csv(const std::vector<Calibration>& calibrations, bool of_study);
std::string calibrated_csv(const std::vector<Calibration>& calibrations, bool of_study);
/// A panel for each.
std::string calibration_svg(const std::vector<Calibration>& calibrations);

}  // namespace kccd::detail
