#pragma once

#include "data/rows/row_table.hpp"
#include "data/weights.hpp"
#include "kernels/models/models.hpp"
#include "kernels/rows/gather.hpp"

namespace kccd::detail {

/// How a model sees a table's rows.
struct RowRuns {
  explicit RowRuns(const RowTable& table);

  std::size_t count() const { return start.size() - 1; }

  Regression model;
  bool stratified = false;
  /// Of each run, and the last one's end.
  std::vector<std::uint32_t> start;
  /// The most numbers that the terms of one run keep.
  std::size_t scratch = 0;
};

/// Each row's own weight times that of its subject.
std::vector<double> row_weights(const Responses& responses, const Weights& of_subjects);

/// X and its transpose. That is cut into bands of neighbouring rows, so that the lanes of those
/// stay in the L2 cache: its row band * columns + j has the places in that band of column j.
struct RowMatrix {
  RowMatrix(std::shared_ptr<const Design> x, std::size_t column_count, int threads);
  /// Those columns alone, numbered in this order.
  RowMatrix(const RowMatrix& whole, const std::vector<std::uint32_t>& kept, int threads);

  std::size_t rows() const { return by_row->indicators.rows(); }
  std::size_t bands() const { return (rows() + band - 1) / band; }

  std::shared_ptr<const Design> by_row;
  std::size_t columns;
  std::size_t band;
  Design by_column;
  /// Cuts the columns into shares of about equal work.
  std::vector<std::size_t> slices;

 private:
  void cut_slices(int threads);
};

MatrixView view_of(const Design& design);

}  // namespace kccd::detail
