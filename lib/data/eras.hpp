#pragma once

#include <cstdint>
#include <vector>

#include "data/compact.hpp"

namespace kccd::detail {

/// Rows of the design matrix, with their lengths. An entry is an indicator, which is 1, or a
/// value. A covariate stands at most once in an era, in no particular order.
struct Eras {
  Compact<float, double> lengths;
  std::vector<std::uint32_t> indicator_start{0};
  Compact<std::uint16_t, std::uint32_t> indicators;
  /// Empty while no era has a value.
  std::vector<std::uint32_t> value_start;
  std::vector<std::uint32_t> value_ids;
  std::vector<double> values;

  std::size_t size() const { return indicator_start.size() - 1; }
  bool has_values() const { return !value_start.empty(); }
  std::size_t first_value(std::size_t era) const { return has_values() ? value_start[era] : 0; }

  /// Adds an entry to the era that the next end_era() closes.
  void add(std::uint32_t id, double value) {
    if (value == 1) {
      indicators.push_back(id);
    } else if (value != 0) {
      add_value(id, value);
    }
  }
  void add_value(std::uint32_t id, double value) {
    value_ids.push_back(id);
    values.push_back(value);
  }

  [[gnu::always_inline]] void end_era(double length) {
    if (!values.empty()) {
      if (!has_values()) value_start.assign(size() + 1, 0);
      value_start.push_back(static_cast<std::uint32_t>(values.size()));
    }
    lengths.push_back(length);
    indicator_start.push_back(static_cast<std::uint32_t>(indicators.size()));
  }

  /// Adds eras without values, whose indicators end at these places in `ids`.
  void append(const float* era_lengths, const std::uint32_t* ends, std::size_t count,
              const std::uint16_t* ids) {
    const std::uint32_t before = indicator_start.back();
    lengths.append(era_lengths, count);
    indicators.append(ids, ends[count - 1]);
    const auto added = indicator_start.insert(indicator_start.end(), ends, ends + count);
    for (std::size_t k = 0; k < count; ++k) added[static_cast<std::ptrdiff_t>(k)] += before;
    if (has_values()) value_start.resize(indicator_start.size(), value_start.back());
  }

  void clear() {
    lengths.clear();
    indicator_start.resize(1);
    indicators.clear();
    value_start.clear();
    value_ids.clear();
    values.clear();
  }

  void shrink_to_fit() {
    lengths.shrink_to_fit();
    indicator_start.shrink_to_fit();
    indicators.shrink_to_fit();
    value_start.shrink_to_fit();
    value_ids.shrink_to_fit();
    values.shrink_to_fit();
  }
};

}  // namespace kccd::detail
