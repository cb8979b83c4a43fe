#pragma once

#include <cstring>
#include <memory>
#include <vector>

#include "data/era_table.hpp"
#include "kernels/tiled/tiles.hpp"
#include "runtime/memory.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// One chunk, packed as a TilePack or a TreePack.
struct Pack {
  static constexpr std::uint32_t kNobody = 0xffffffff;

  const char* data = nullptr;
  std::size_t bytes = 0;
  /// Strips or subjects.
  std::uint32_t items = 0;
  /// Lane vectors: of scratch that a worker needs, and that a pass adds to the sums.
  std::size_t scratch = 0;
  std::size_t additions = 0;
  /// The most entries in a strip.
  std::size_t strip_entries = 0;
  std::size_t first_slot = 0;
  /// The subject in each slot, or kNobody.
  std::vector<std::uint32_t> subjects;

  template <class Header>
  const Header* as() const {
    return reinterpret_cast<const Header*>(data);
  }
};

enum class Form { tiles, trees };

struct Layout {
  Form form = Form::tiles;
  /// The covariates and the spare ids.
  std::size_t ids = 0;
  std::vector<Pack> packs;
  /// The largest |x| of each id.
  std::vector<double> largest;
  /// Over all packs: two sums and two maxima.
  std::size_t slots = 0;
  std::size_t additions = 0;
  std::size_t scratch = 0;
  std::size_t strip_entries = 0;
  Arena arena;

  /// The number of fits in one pass.
  std::size_t width() const { return form == Form::tiles ? 1 : kLanes; }
};

/// Tiles in a strip. A CPU wants long loops that stay in its L1 cache, and a GPU many workers.
constexpr std::size_t kVectorStrip = 48;
constexpr std::size_t kTeamStrip = 4;

template <class Real>
std::unique_ptr<Layout> pack_tiles(const EraTable& table, std::size_t strip, int threads,
                                   const Reporter& reporter);
template <class Real>
std::unique_ptr<Layout> pack_trees(const EraTable& table, int threads, const Reporter& reporter);

/// Runs pack(chunk, worker, arena) on each chunk.
std::unique_ptr<Layout> pack_chunks(Form form, const EraTable& table, int threads,
                                    const Reporter& reporter,
                                    const std::function<Pack(const Chunk&, int, Arena&)>& pack);

/// Lays a header and its arrays end to end, each on a cache line.
template <class Header>
class PackWriter {
 public:
  Header header{};

  template <class T>
  PackArray<T> add(const T* array, std::size_t size) {
    parts_.push_back({array, size * sizeof(T), bytes_});
    bytes_ += round_up(size * sizeof(T), kCacheLine);
    return {parts_.back().offset};
  }
  template <class T>
  PackArray<T> add(const std::vector<T>& array) {
    return add(array.data(), array.size());
  }

  void write(Arena& arena, Pack& pack) const {
    char* data = arena.allocate(bytes_);
    new (data) Header(header);
    for (const Part& part : parts_)
      if (part.bytes > 0) std::memcpy(data + part.offset, part.array, part.bytes);
    pack.data = data;
    pack.bytes = bytes_;
  }

 private:
  struct Part {
    const void* array;
    std::size_t bytes;
    std::size_t offset;
  };
  std::vector<Part> parts_;
  std::size_t bytes_ = round_up(sizeof(Header), kCacheLine);
};

}  // namespace kccd::detail
