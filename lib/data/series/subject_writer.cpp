#include "data/series/subject_writer.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace kccd::detail {
namespace {

bool needs_no_change(const Eras& eras, std::size_t first, std::size_t last) {
  int empty = 0;
  eras.lengths.visit([&](const auto* lengths) {
    for (std::size_t era = first; era < last; ++era) empty += lengths[era] == 0 ? 1 : 0;
  });
  return empty == 0 && eras.first_value(first) == eras.first_value(last);
}

}  // namespace

void SubjectWriter::gather(const std::vector<Assembler::Block>& blocks,
                           Slice<Assembler::Run> runs) {
  const auto for_each_era = [&](const auto& use) {
    for (const Assembler::Run& run : runs) {
      const Assembler::Block& block = blocks[run.block];
      for (std::size_t era = block.run_start[run.index]; era < block.run_start[run.index + 1];
           ++era)
        if (block.eras.lengths[era] > 0) use(block, block.eras, era);
    }
  };
  if (gathered_.covariates.size() < covariates_) {
    values_.resize(covariates_);
    gathered_.covariates.resize(covariates_);
    std::iota(gathered_.covariates.begin(), gathered_.covariates.end(), 0);
  }

  std::uint32_t era_count = 0;
  for_each_era([&](const Assembler::Block& block, const Eras& from, std::size_t era) {
    ++era_count;
    for (std::size_t v = from.first_value(era); v < from.first_value(era + 1); ++v) {
      const std::uint32_t id = block.covariates[from.value_ids[v]];
      Values& seen = values_[id];
      if (seen.eras++ == 0) met_.push_back(id);
      if (seen.eras == 1 || std::abs(from.values[v]) < std::abs(seen.nearest_zero))
        seen.nearest_zero = from.values[v];
    }
  });

  Eras& to = gathered_.eras;
  to.clear();
  gathered_.events.clear();
  for_each_era([&](const Assembler::Block& block, const Eras& from, std::size_t era) {
    for (std::size_t e = from.indicator_start[era]; e < from.indicator_start[era + 1]; ++e)
      to.indicators.push_back(block.covariates[from.indicators[e]]);
    for (std::size_t v = from.first_value(era); v < from.first_value(era + 1); ++v) {
      const std::uint32_t id = block.covariates[from.value_ids[v]];
      to.add(id, from.values[v] - (values_[id].eras == era_count ? values_[id].nearest_zero : 0));
    }
    to.end_era(from.lengths[era]);
    gathered_.events.push_back(block.events[era]);
  });

  for (const std::uint32_t id : met_)
    if (std::exchange(values_[id].eras, 0) == era_count) centred_.push_back(id);
  met_.clear();
}

void SubjectWriter::write(const Assembler::Block& block, std::size_t first, std::size_t last) {
  const ChunkBuilder::Rows rows{block.eras, block.covariates};
  builder.add_eras(rows, first, last);
  builder.drop_constants();
  block.events.visit([&](const auto* events) {
    for (std::size_t era = first; era < last; ++era)
      if (events[era] > 0) builder.add_event_era(rows, era, events[era]);
  });
  builder.end_subject({centred_.data(), centred_.size()});
  centred_.clear();
}

void SubjectWriter::add(const std::vector<Assembler::Block>& blocks, Slice<Assembler::Run> runs) {
  const Assembler::Block& block = blocks[runs[0].block];
  const std::uint32_t* start = &block.run_start[runs[0].index];
  if (runs.size() == 1 && needs_no_change(block.eras, start[0], start[1]))
    return write(block, start[0], start[1]);
  gather(blocks, runs);
  write(gathered_, 0, gathered_.eras.size());
}

}  // namespace kccd::detail
