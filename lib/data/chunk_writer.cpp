#include "data/chunk_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kccd::detail {

void ChunkWriter::keep_constants(const Assembler::Block& block, std::size_t era) {
  present_.clear();
  for (std::size_t e = block.eras.indicator_start[era]; e < block.eras.indicator_start[era + 1];
       ++e) {
    const std::uint32_t id = block.covariates[block.eras.indicators[e]];
    if (era_count_ == 0 || std::binary_search(constants_.begin(), constants_.end(), id))
      present_.push_back(id);
  }
  std::sort(present_.begin(), present_.end());
  constants_.swap(present_);
}

void ChunkWriter::note_values(const Assembler::Block& block, std::size_t era) {
  values_.resize(covariates_);
  for (std::size_t v = block.eras.value_start[era]; v < block.eras.value_start[era + 1]; ++v) {
    const std::uint32_t id = block.covariates[block.eras.value_ids[v]];
    const double value = block.eras.values[v];
    Values& seen = values_[id];
    if (seen.eras++ == 0) met_.push_back(id);
    if (seen.eras == 1 || std::abs(value) < std::abs(seen.nearest_zero)) seen.nearest_zero = value;
  }
}

void ChunkWriter::copy_era(const Assembler::Block& block, std::size_t era, double length,
                           Eras& to) const {
  const Eras& from = block.eras;
  for (std::size_t e = from.indicator_start[era]; e < from.indicator_start[era + 1]; ++e) {
    const std::uint32_t id = block.covariates[from.indicators[e]];
    if (!std::binary_search(constants_.begin(), constants_.end(), id)) to.indicators.push_back(id);
  }
  for (std::size_t v = from.first_value(era); v < from.first_value(era + 1); ++v) {
    const std::uint32_t id = block.covariates[from.value_ids[v]];
    to.add(id, from.values[v] - (values_[id].eras == era_count_ ? values_[id].nearest_zero : 0));
  }
  to.end_era(length);
}

void ChunkWriter::copy_plain(const Assembler::Block& block, std::size_t first, std::size_t last,
                             Eras& to) const {
  const std::uint32_t* start = block.eras.indicator_start.data();
  const std::uint32_t* renumber = block.covariates.data();
  const std::uint32_t shift = to.indicator_start.back() - start[first];
  block.eras.indicators.visit([&](const auto* ids) {
    to.indicators.append(
        start[last] - start[first], static_cast<std::uint32_t>(covariates_),
        [from = ids + start[first], renumber](std::size_t e) { return renumber[from[e]]; });
  });
  for (std::size_t era = first; era < last; ++era) {
    to.lengths.push_back(block.eras.lengths[era]);
    to.indicator_start.push_back(start[era + 1] + shift);
  }
}

void ChunkWriter::add_subject(const std::vector<Assembler::Block>& blocks,
                              const Assembler::Run* runs, std::size_t run_count, Chunk& chunk) {
  const auto for_each_run = [&](const auto& use) {
    for (const Assembler::Run* run = runs; run != runs + run_count; ++run) {
      const Assembler::Block& block = blocks[run->block];
      use(block, block.run_start[run->index], block.run_start[run->index + 1]);
    }
  };

  era_count_ = 0;
  bool has_empty_era = false;
  for_each_run([&](const Assembler::Block& block, std::size_t first, std::size_t last) {
    for (std::size_t era = first; era < last; ++era) {
      if (block.eras.lengths[era] == 0) {
        has_empty_era = true;
        continue;
      }
      if (era_count_ == 0 || !constants_.empty()) keep_constants(block, era);
      if (block.eras.has_values()) note_values(block, era);
      ++era_count_;
    }
  });

  const bool plain =
      !has_empty_era && constants_.empty() && met_.empty() && !chunk.eras.has_values();
  for_each_run([&](const Assembler::Block& block, std::size_t first, std::size_t last) {
    if (plain) copy_plain(block, first, last, chunk.eras);
    for (std::size_t era = first; era < last; ++era) {
      if (!plain && block.eras.lengths[era] > 0)
        copy_era(block, era, block.eras.lengths[era], chunk.eras);
      if (block.events[era] > 0) copy_era(block, era, block.events[era], chunk.event_eras);
    }
  });
  chunk.era_start.push_back(static_cast<std::uint32_t>(chunk.eras.size()));
  chunk.event_start.push_back(static_cast<std::uint32_t>(chunk.event_eras.size()));

  chunk.throughout.insert(chunk.throughout.end(), constants_.begin(), constants_.end());
  for (const std::uint32_t id : met_)
    if (std::exchange(values_[id].eras, 0) == era_count_) chunk.throughout.push_back(id);
  std::sort(chunk.throughout.begin() + chunk.throughout_start.back(), chunk.throughout.end());
  chunk.throughout_start.push_back(static_cast<std::uint32_t>(chunk.throughout.size()));
  met_.clear();
}

}  // namespace kccd::detail
