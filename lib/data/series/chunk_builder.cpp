#include "data/series/chunk_builder.hpp"

#include <array>
#include <cfloat>
#include <cstring>
#include <utility>

namespace kccd::detail {
namespace {

constexpr std::size_t kFill = 16;

/// For each era of a tile: its bit, and its number kFill times over.
struct EraMarks {
  Mask bit[kTileEras] = {};
  std::uint8_t number[kTileEras][kFill] = {};
  constexpr EraMarks() {
    for (std::uint8_t era = 0; era < kTileEras; ++era) {
      bit[era] = Mask{1} << era;
      for (std::uint8_t& copy : number[era]) copy = era;
    }
  }
};
constexpr EraMarks kMarks;

template <class T>
std::uint32_t size_of(const std::vector<T>& array) {
  return static_cast<std::uint32_t>(array.size());
}

}  // namespace

void ChunkBuilder::start() {
  each_array([](auto& array) { array.clear(); }, arrays_);
  for (auto* starts :
       {&arrays_.era_start, &arrays_.tile_start, &arrays_.event_start, &arrays_.throughout_start,
        &arrays_.entry_start, &arrays_.event_eras.indicator_start})
    starts->push_back(0);
}

void ChunkBuilder::add_lengths(const Eras& eras, std::size_t first, std::size_t last) {
  std::vector<float>& lengths = arrays_.lengths;
  std::vector<double>& exact = arrays_.exact_lengths;
  eras.lengths.visit([&](const auto* from) {
    if constexpr (sizeof(*from) == sizeof(float)) {
      if (exact.empty()) return void(lengths.insert(lengths.end(), from + first, from + last));
    }
    for (std::size_t era = first; era < last; ++era) {
      const auto narrow = static_cast<float>(std::clamp<double>(from[era], FLT_MIN, FLT_MAX));
      if (exact.empty() && narrow != from[era]) exact.assign(lengths.begin(), lengths.end());
      if (!exact.empty() || narrow != from[era]) exact.push_back(from[era]);
      lengths.push_back(narrow);
    }
  });
}

/// Builds the masks in one loop over the tile's entries, since a loop for each era would end in a
/// mispredicted branch. First meetings collect in a register, so that no address depends on a
/// loaded mask.
template <class Id>
void ChunkBuilder::add_tile(const Id* local, const std::uint32_t* start, std::size_t eras,
                            const std::uint32_t* ids) {
  constexpr std::size_t kWord = 64;
  const std::size_t base = start[0];
  const std::size_t size = start[eras] - base;
  if (era_of_entry_.size() < size + kFill) era_of_entry_.resize(2 * (size + kFill));
  std::uint8_t* era_of = era_of_entry_.data();
  Mask* masks = masks_.data();
  std::uint32_t* met = met_.data();
  local += base;

  // Each era writes its number in whole vectors, and the next overwrites what went too far.
  std::size_t most = most_indicators_;
  for (std::size_t era = 0, e = 0; era < eras; ++era) {
    const std::size_t end = start[era + 1] - base;
    most = std::max(most, end - e);
    do std::memcpy(era_of + e, kMarks.number[era], kFill);
    while ((e += kFill) < end);
    e = end;
  }
  most_indicators_ = most;

  for (std::size_t first = 0; first < size; first += kWord) {
    const std::size_t end = std::min(size, first + kWord);
    std::uint64_t fresh = 0;
    const auto mark = [&](std::size_t e) {
      const std::size_t id = local[e];
      const Mask old = masks[id];
      masks[id] = old | kMarks.bit[era_of[e]];
      fresh = fresh + fresh + (old < 1 ? 1 : 0);
    };
    std::size_t e = first;
    for (; e + 2 <= end; e += 2) mark(e), mark(e + 1);
    if (e < end) mark(e);
    for (; fresh != 0; fresh &= fresh - 1) *met++ = local[end - 1 - __builtin_ctzll(fresh)];
  }

  for (const std::uint32_t* id = met_.data(); id != met; ++id)
    arrays_.entries.push_back({ids[*id], std::exchange(masks[*id], 0)});
  arrays_.entry_start.push_back(size_of(arrays_.entries));
}

void ChunkBuilder::add_values(const Rows& rows, std::size_t era, std::size_t earlier_eras,
                              Arrays::Values& to) {
  for (std::size_t v = rows.eras.first_value(era); v < rows.eras.first_value(era + 1); ++v) {
    to.ids.push_back(rows.ids[rows.eras.value_ids[v]]);
    to.numbers.push_back(rows.eras.values[v]);
  }
  if (to.ids.empty()) return;
  to.start.resize(earlier_eras + 1);
  to.start.push_back(size_of(to.ids));
}

void ChunkBuilder::add_eras(const Rows& rows, std::size_t first, std::size_t last) {
  if (masks_.size() < rows.ids.size()) {
    masks_.resize(rows.ids.size());
    met_.resize(rows.ids.size());
  }
  if (rows.eras.has_values() || !arrays_.values.ids.empty())
    for (std::size_t era = first; era < last; ++era)
      add_values(rows, era, arrays_.lengths.size() + era - first, arrays_.values);
  add_lengths(rows.eras, first, last);
  rows.eras.indicators.visit([&](const auto* local) {
    for (std::size_t era = first; era < last; era += kTileEras)
      add_tile(local, rows.eras.indicator_start.data() + era,
               std::min<std::size_t>(kTileEras, last - era), rows.ids.data());
  });
}

void ChunkBuilder::drop_constants() {
  std::vector<TileEntry>& entries = arrays_.entries;
  std::vector<std::uint32_t>& start = arrays_.entry_start;
  const std::size_t first = arrays_.tile_start.back();
  const std::size_t last = start.size() - 1;
  std::uint32_t eras = size_of(arrays_.lengths) - arrays_.era_start.back();
  const auto is_constant = [&](std::uint32_t id) {
    return std::binary_search(constants_.begin(), constants_.end(), id);
  };
  for (std::size_t tile = first; tile < last; ++tile, eras -= kTileEras) {
    const Mask all = first_eras(std::min(eras, kTileEras));
    present_.clear();
    for (std::size_t e = start[tile]; e < start[tile + 1]; ++e)
      if (entries[e].mask == all && (tile == first || is_constant(entries[e].id)))
        present_.push_back(entries[e].id);
    constants_.swap(present_);
    if (constants_.empty()) return;
    std::sort(constants_.begin(), constants_.end());
  }
  entries.erase(std::remove_if(entries.begin() + start[first], entries.end(),
                               [&](const TileEntry& entry) { return is_constant(entry.id); }),
                entries.end());
  for (std::size_t tile = first + 1; tile <= last; ++tile)
    start[tile] -= static_cast<std::uint32_t>(tile - first) * size_of(constants_);
}

void ChunkBuilder::add_event_era(const Rows& rows, std::size_t era, std::uint32_t events) {
  Arrays::EventEras& to = arrays_.event_eras;
  const Eras& from = rows.eras;
  for (std::size_t e = from.indicator_start[era]; e < from.indicator_start[era + 1]; ++e) {
    const std::uint32_t id = rows.ids[from.indicators[e]];
    if (!std::binary_search(constants_.begin(), constants_.end(), id)) to.indicators.push_back(id);
  }
  to.indicator_start.push_back(size_of(to.indicators));
  add_values(rows, era, to.counts.size(), to.values);
  to.counts.push_back(events);
}

void ChunkBuilder::end_subject(Slice<std::uint32_t> changed) {
  std::vector<std::uint32_t>& throughout = arrays_.throughout;
  throughout.insert(throughout.end(), constants_.begin(), constants_.end());
  throughout.insert(throughout.end(), changed.begin(), changed.end());
  std::sort(throughout.begin() + arrays_.throughout_start.back(), throughout.end());
  constants_.clear();
  arrays_.throughout_start.push_back(size_of(throughout));
  arrays_.era_start.push_back(size_of(arrays_.lengths));
  arrays_.tile_start.push_back(size_of(arrays_.entry_start) - 1);
  arrays_.event_start.push_back(size_of(arrays_.event_eras.counts));
}

Chunk ChunkBuilder::finish(std::size_t first_subject) {
  arrays_.lengths.resize(arrays_.lengths.size() + kTileEras);
  if (!arrays_.exact_lengths.empty()) arrays_.exact_lengths.resize(arrays_.lengths.size());
  Chunk chunk;
  chunk.first_subject = first_subject;
  each_array([](auto& to, const auto& from) { to.count = from.size(); }, chunk, arrays_);
  const std::shared_ptr<char> memory = arena_.allocate(chunk.bytes());
  chunk.settle_in(memory);
  each_array(
      [&](const auto& to, const auto& from) {
        if (from.empty()) return;
        char* place = memory.get() + (reinterpret_cast<const char*>(to.data()) - memory.get());
        const std::size_t bytes = from.size() * sizeof from[0];
        std::memcpy(place, from.data(), bytes);
        std::memset(place + bytes, 0, round_up(bytes, 8) - bytes);
      },
      chunk, arrays_);
  start();
  return chunk;
}

}  // namespace kccd::detail
