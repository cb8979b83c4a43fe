#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// The arrays of a chunk. Each list of starts ends with the end of the last item.
template <template <class> class Array>
struct ChunkArrays {
  /// Entries of real columns, era by era. There are no starts while no era has any.
  struct Values {
    Array<std::uint32_t> start;
    Array<std::uint32_t> ids;
    Array<double> numbers;

    std::size_t first(std::size_t era) const { return start.empty() ? 0 : start[era]; }
    template <class Use>
    void for_each(std::size_t era, const Use& use) const {
      for (std::size_t v = first(era), end = first(era + 1); v < end; ++v) use(ids[v], numbers[v]);
    }
  };

  /// The few eras with events once more, as rows: all that y'X needs.
  struct EventEras {
    Array<std::uint32_t> counts;
    Array<std::uint32_t> indicator_start;
    Array<std::uint32_t> indicators;
    Values values;

    /// Calls use(id, value) for each entry of an era.
    template <class Use>
    void for_each_entry(std::size_t era, const Use& use) const {
      for (std::size_t e = indicator_start[era], end = indicator_start[era + 1]; e < end; ++e)
        use(indicators[e], 1.0);
      values.for_each(era, use);
    }
  };

  /// By subject.
  Array<std::uint32_t> era_start;
  Array<std::uint32_t> tile_start;
  Array<std::uint32_t> event_start;
  Array<std::uint32_t> throughout_start;
  /// For each subject, in order, the covariates that were in all its eras, and so were changed.
  Array<std::uint32_t> throughout;
  /// By era, and then kTileEras zeros. The exact ones are there only if a float changes any.
  Array<float> lengths;
  Array<double> exact_lengths;
  /// By tile.
  Array<std::uint32_t> entry_start;
  Array<TileEntry> entries;
  Values values;
  EventEras event_eras;
};

/// Calls use() with the same array of each chunk, for all arrays in the order of a stored file.
template <class Use, class... Chunks>
void each_array(const Use& use, Chunks&... chunks) {
  use(chunks.era_start...);
  use(chunks.tile_start...);
  use(chunks.event_start...);
  use(chunks.throughout_start...);
  use(chunks.throughout...);
  use(chunks.lengths...);
  use(chunks.exact_lengths...);
  use(chunks.entry_start...);
  use(chunks.entries...);
  use(chunks.values.start...);
  use(chunks.values.ids...);
  use(chunks.values.numbers...);
  use(chunks.event_eras.counts...);
  use(chunks.event_eras.indicator_start...);
  use(chunks.event_eras.indicators...);
  use(chunks.event_eras.values.start...);
  use(chunks.event_eras.values.ids...);
  use(chunks.event_eras.values.numbers...);
}

/// Without the instruction, the compiler's own count would be a call.
inline std::uint32_t marked_eras(Mask mask) {
  mask -= (mask >> 1U) & 0x55555555U;
  mask = (mask & 0x33333333U) + ((mask >> 2U) & 0x33333333U);
  return (((mask + (mask >> 4U)) & 0x0f0f0f0fU) * 0x01010101U) >> 24U;
}

/// Consecutive subjects, each with at least one event and only eras of positive length. Chunks
/// depend on the data alone, never on the thread count; they are the unit of all parallel work.
/// Indicators are stored as the tiles that a fit walks, so it has nothing to pack.
///
/// An indicator that is in every era of a subject has been removed, and from values that are in
/// every era, the one nearest zero has been subtracted. That leaves the likelihood as it is, and
/// spares single precision the cancellation in columns such as sex or the calendar year.
/// A column with any other value than 1 is real, and has no indicators: exp(beta) of a column in
/// small units may overflow where exp(x'beta) does not.
struct Chunk : ChunkArrays<Slice> {
  std::size_t first_subject = 0;
  /// Holds the arrays end to end, each padded with zeros to a multiple of 8 bytes.
  std::shared_ptr<const char> memory;

  std::size_t subjects() const { return era_start.size() - 1; }
  std::size_t eras() const { return era_start.back(); }
  std::size_t eras_of(std::size_t subject) const {
    return era_start[subject + 1] - era_start[subject];
  }
  Slice<std::uint32_t> throughout_of(std::size_t subject) const {
    const std::uint32_t* start = throughout_start.data() + subject;
    return {throughout.data() + start[0], start[1] - start[0]};
  }
  double length(std::size_t era) const {
    return exact_lengths.empty() ? lengths[era] : exact_lengths[era];
  }

  /// Calls use(first, eras, entries) for each tile of a subject, with `first` counted from the
  /// subject's first era.
  template <class Use>
  void for_each_tile(std::size_t subject, const Use& use) const {
    const std::uint32_t* start = entry_start.data() + tile_start[subject];
    for (std::size_t first = 0, end = eras_of(subject); first < end; first += kTileEras, ++start)
      use(first, static_cast<std::uint32_t>(std::min<std::size_t>(kTileEras, end - first)),
          Slice<TileEntry>{entries.data() + start[0], start[1] - start[0]});
  }

  /// Calls use(era, id, value) for each entry of a subject for which wanted(id) holds. Eras count
  /// from the subject's first, and rise for each covariate.
  template <class Wanted, class Use>
  void for_each_entry(std::size_t subject, const Wanted& wanted, const Use& use) const {
    for_each_tile(subject, [&](std::size_t first, std::uint32_t, Slice<TileEntry> of_tile) {
      for (const TileEntry entry : of_tile)
        for (Mask rest = wanted(entry.id) ? entry.mask : 0; rest != 0; rest &= rest - 1)
          use(first + static_cast<std::size_t>(__builtin_ctz(rest)), entry.id, 1.0);
    });
    for (std::size_t era = 0; !values.start.empty() && era < eras_of(subject); ++era)
      values.for_each(era_start[subject] + era, [&](std::uint32_t id, double value) {
        if (wanted(id)) use(era, id, value);
      });
  }
  template <class Use>
  void for_each_entry(std::size_t subject, const Use& use) const {
    for_each_entry(
        subject, [](std::uint32_t) { return true; }, use);
  }

  /// What the arrays take, by their sizes.
  std::size_t bytes() const {
    std::size_t total = 0;
    each_array([&](const auto& array) { total += padded_bytes(array); }, *this);
    return total;
  }
  /// Points the arrays, which have their sizes, at their places in `place`.
  void settle_in(std::shared_ptr<const char> place) {
    memory = std::move(place);
    const char* next = memory.get();
    each_array(
        [&](auto& array) {
          array.first = reinterpret_cast<decltype(array.first)>(next);
          next += padded_bytes(array);
        },
        *this);
  }

 private:
  template <class T>
  static std::size_t padded_bytes(const Slice<T>& array) {
    return (array.size() * sizeof(T) + 7) / 8 * 8;
  }
};

}  // namespace kccd::detail
