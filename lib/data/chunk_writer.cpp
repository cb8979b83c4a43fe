#include "data/chunk_writer.hpp"

#include <algorithm>
#include <cmath>

namespace kccd::detail {

void ChunkWriter::keep_constants(const Assembler::Block& block, std::size_t era, bool first) {
  if (!first && constants_.empty()) return;
  present_.clear();
  for (std::size_t e = block.eras.indicator_start[era]; e < block.eras.indicator_start[era + 1];
       ++e) {
    const std::uint32_t id = block.covariates[block.eras.indicators[e]];
    if (first || std::binary_search(constants_.begin(), constants_.end(), id))
      present_.push_back(id);
  }
  std::sort(present_.begin(), present_.end());
  constants_.swap(present_);
}

void ChunkWriter::add_subject(const std::vector<Assembler::Block>& blocks,
                              const Assembler::Run* runs, std::size_t run_count, Chunk& chunk) {
  const auto for_each_era = [&](const auto& use) {
    for (const Assembler::Run* run = runs; run != runs + run_count; ++run) {
      const Assembler::Block& block = blocks[run->block];
      for (std::size_t era = block.run_start[run->index]; era < block.run_start[run->index + 1];
           ++era)
        if (block.eras.lengths[era] > 0) use(block, era);
    }
  };

  std::uint32_t era_count = 0;
  for_each_era([&](const Assembler::Block& block, std::size_t era) {
    keep_constants(block, era, era_count++ == 0);
    for (std::size_t v = block.eras.first_value(era); v < block.eras.first_value(era + 1); ++v) {
      values_.resize(covariates_);
      const std::uint32_t id = block.covariates[block.eras.value_ids[v]];
      const double value = block.eras.values[v];
      Values& seen = values_[id];
      if (seen.eras++ == 0) met_.push_back(id);
      if (seen.eras == 1 || std::abs(value) < std::abs(seen.nearest_zero))
        seen.nearest_zero = value;
    }
  });

  for_each_era([&](const Assembler::Block& block, std::size_t era) {
    const Eras& from = block.eras;
    from.indicators.visit([&](const auto* ids) {
      const std::uint32_t* renumber = block.covariates.data();
      for (std::size_t e = from.indicator_start[era], end = from.indicator_start[era + 1]; e < end;
           ++e)
        if (constants_.empty() ||
            !std::binary_search(constants_.begin(), constants_.end(), renumber[ids[e]]))
          chunk.eras.indicators.push_back(renumber[ids[e]]);
    });
    for (std::size_t v = from.first_value(era); v < from.first_value(era + 1); ++v) {
      const std::uint32_t id = block.covariates[from.value_ids[v]];
      const Values& seen = values_[id];
      chunk.eras.add(id, from.values[v] - (seen.eras == era_count ? seen.nearest_zero : 0));
    }
    if (block.events[era] > 0)
      chunk.events.push_back({static_cast<std::uint32_t>(chunk.eras.size()), block.events[era]});
    chunk.eras.end_era(from.lengths[era]);
  });
  chunk.era_start.push_back(static_cast<std::uint32_t>(chunk.eras.size()));
  chunk.event_start.push_back(static_cast<std::uint32_t>(chunk.events.size()));

  for (const std::uint32_t id : met_) values_[id].eras = 0;
  met_.clear();
}

}  // namespace kccd::detail
