#include "data/series/rewrite.hpp"

#include <numeric>

namespace kccd::detail {

Rewriter::Rewriter(const std::vector<ColumnFacts>& columns)
    : columns_(columns), same_ids_(columns.size()) {
  std::iota(same_ids_.begin(), same_ids_.end(), 0);
}

Chunk Rewriter::operator()(const Chunk& chunk, const std::vector<bool>& left_out) {
  const auto add = [&](std::uint32_t j, double x) {
    columns_[j].has_values ? eras_.add_value(j, x) : eras_.indicators.push_back(j);
  };
  for (std::size_t i = 0; i < chunk.subjects(); ++i) {
    rows_.load(chunk, i, [](std::uint32_t) { return true; });
    eras_.clear();
    for (std::size_t k = 0, era = chunk.era_start[i]; k < chunk.eras_of(i); ++k, ++era) {
      if (!left_out.empty() && left_out[era]) continue;
      for (const auto& [j, x] : rows_[k]) add(j, x);
      eras_.end_era(chunk.length(era));
    }
    builder_.add_eras({eras_, same_ids_}, 0, eras_.size());
    for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e) {
      chunk.event_eras.for_each_entry(e, add);
      eras_.end_era(1);
      builder_.add_event_era({eras_, same_ids_}, eras_.size() - 1, chunk.event_eras.counts[e]);
    }
    builder_.end_subject(chunk.throughout_of(i));
  }
  return builder_.finish(chunk.first_subject);
}

}  // namespace kccd::detail
