#pragma once

#include <map>
#include <string>
#include <vector>

#include "kccd/predict.hpp"
#include "kccd/study.hpp"

namespace kccd::detail {

struct ResultTable {
  std::size_t rows = 0;
  std::map<std::string, std::vector<double>, std::less<>> numbers;
  std::map<std::string, std::vector<std::string>, std::less<>> texts;
  /// Columns of numbers that the result holds, which must last as long. Null stands for all NaN.
  std::map<std::string, const double*, std::less<>> borrowed;
};

using ResultTables = std::map<std::string, ResultTable, std::less<>>;

/// A result as named columns, which lets the C API grow without new functions or struct layouts.
ResultTables tabulate(const Result& result);
ResultTables tabulate(const OutcomeResult& outcome);
ResultTables tabulate(const Calibration& calibration);
ResultTables tabulate(const Predictions& predictions);
/// The options of "fit", of "study", and apart those of "read" and "simulate".
ResultTables tabulate_options();

}  // namespace kccd::detail
