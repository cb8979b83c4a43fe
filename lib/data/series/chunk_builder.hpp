#pragma once

#include <vector>

#include "data/eras.hpp"
#include "data/series/chunk.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// Turns rows into chunks, one after another. A subject takes add_eras(), add_event_era() for each
/// era with events, and end_subject().
class alignas(kCacheLine) ChunkBuilder {
 public:
  /// Rows whose entries have the covariates ids[0], ids[1] and so on.
  struct Rows {
    const Eras& eras;
    const std::vector<std::uint32_t>& ids;
  };

  ChunkBuilder() { start(); }

  void add_eras(const Rows& rows, std::size_t first, std::size_t last);
  /// Removes the indicators that are in all of these eras, from them and from the event eras.
  void drop_constants();
  void add_event_era(const Rows& rows, std::size_t era, std::uint32_t events);
  /// `changed` names covariates that the caller has changed for being in all eras.
  void end_subject(Slice<std::uint32_t> changed);

  Chunk finish(std::size_t first_subject);
  /// In any era so far.
  std::size_t most_indicators() const { return most_indicators_; }

 private:
  template <class T>
  using Vector = std::vector<T>;
  using Arrays = ChunkArrays<Vector>;

  void start();
  void add_lengths(const Eras& eras, std::size_t first, std::size_t last);
  template <class Id>
  void add_tile(const Id* local, const std::uint32_t* start, std::size_t eras,
                const std::uint32_t* ids);
  static void add_values(const Rows& rows, std::size_t era, std::size_t earlier_eras,
                         Arrays::Values& to);

  Arena arena_;
  Arrays arrays_;
  std::vector<std::uint32_t> constants_;
  std::vector<std::uint32_t> present_;
  std::size_t most_indicators_ = 0;

  // The open tile. Masks, by a row's own ids, are zero between tiles.
  std::vector<Mask> masks_;
  std::vector<std::uint32_t> met_;
  std::vector<std::uint8_t> era_of_entry_;
};

}  // namespace kccd::detail
