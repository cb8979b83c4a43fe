#pragma once

#include <vector>

#include "data/era_table.hpp"

namespace kccd::detail {

/// Writes a chunk anew, with every entry of a real column as a value, and without the eras that
/// `left_out` marks, if it is not empty. Those must have no events.
inline void rewrite(Chunk& chunk, const std::vector<ColumnFacts>& columns,
                    const std::vector<bool>& left_out = {}) {
  const auto copy = [&](const Eras& from, std::size_t era, Eras& to) {
    from.for_each_entry(era, [&](std::uint32_t j, double x) {
      columns[j].has_values ? to.add_value(j, x) : to.indicators.push_back(j);
    });
    to.end_era(from.lengths[era]);
  };
  Eras eras;
  for (std::size_t i = 0, era = 0; i < chunk.subjects(); ++i) {
    for (; era < chunk.era_start[i + 1]; ++era)
      if (left_out.empty() || !left_out[era]) copy(chunk.eras, era, eras);
    chunk.era_start[i + 1] = static_cast<std::uint32_t>(eras.size());
  }
  Eras event_eras;
  for (std::size_t e = 0; e < chunk.event_eras.size(); ++e) copy(chunk.event_eras, e, event_eras);
  eras.shrink_to_fit();
  event_eras.shrink_to_fit();
  chunk.eras = std::move(eras);
  chunk.event_eras = std::move(event_eras);
}

}  // namespace kccd::detail
