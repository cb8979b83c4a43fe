#pragma once

#include <cstdint>
#include <vector>

#include "data/series/era_table.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// This rank's design matrix by column, with eras in rising order.
template <class Real>
struct Columns {
  /// Where a column starts in each array. One more follows the last.
  struct Start {
    std::size_t entry = 0;
    std::size_t value = 0;
    std::size_t run = 0;
  };
  std::vector<Start> start;

  /// For each entry. A column of indicators has no subjects and no values.
  LineVector<std::uint32_t> eras;
  LineVector<std::uint32_t> subjects;
  LineVector<Real> values;
  /// A run is one subject's entries in a column, and starts at this entry of the column. Each
  /// column ends with a run that holds only its size.
  LineVector<std::uint32_t> run_start;
  LineVector<std::uint32_t> run_subjects;

  LineVector<Real> lengths;
  LineVector<std::uint32_t> era_start;
};

template <class Real>
Columns<Real> transpose(const EraTable& table, int threads);

}  // namespace kccd::detail
