#include <algorithm>
#include <array>
#include <utility>

#include "engines/tiled/layout.hpp"

namespace kccd::detail {
namespace {

/// Subjects with at most this many eras go across the lanes.
constexpr std::size_t kAcrossEras = 6;

/// Each lane's bit, 16 times over.
struct LaneBits {
  Mask of[kLanes][kLanes] = {};
  constexpr LaneBits() {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      for (Mask& bit : of[lane]) bit = static_cast<Mask>(1U << lane);
  }
};
constexpr LaneBits kLaneBits;

/// One thread's buffers, which serve one chunk after another.
template <class Real>
class alignas(kCacheLine) TilePacker {
 public:
  TilePacker(std::size_t covariates, std::size_t strip)
      : strip_(strip),
        spare_id_(static_cast<std::uint32_t>(covariates)),
        masks_(covariates + kQuad),
        met_(covariates + kQuad) {}

  Pack pack(const Chunk& chunk, Arena& arena) {
    start(chunk);
    Pack pack;
    for (std::size_t next = 0; next < order_.size();) {
      const bool across = era_count(order_[next]) <= kAcrossEras;
      chunk.eras.indicators.visit([&](const auto* ids) {
        next = across ? add_across(ids, next, pack) : add_along(ids, next, pack);
      });
      if (next == order_.size() || strip_tiles() >= strip_) {
        pack.scratch = std::max<std::size_t>(pack.scratch, strip_tiles());
        const std::size_t additions = quad_count_ * kQuad + value_ids_.size();
        pack.strip_entries = std::max(pack.strip_entries, additions - pack.additions);
        pack.additions = additions;
        strips_.push_back({static_cast<std::uint32_t>(units_.size()), tiles_, quad_count_,
                           static_cast<std::uint32_t>(pack.subjects.size())});
      }
    }
    pack.items = static_cast<std::uint32_t>(strips_.size() - 1);

    PackWriter<TilePack<Real>> writer;
    writer.header = {pack.items,
                     chunk.eras.has_values(),
                     writer.add(strips_),
                     writer.add(units_),
                     writer.add(quads_.data(), quad_count_),
                     writer.add(lengths_.data(), tiles_ * kLanes),
                     writer.add(value_start_),
                     writer.add(value_ids_),
                     writer.add(values_)};
    writer.write(arena, pack);
    return pack;
  }

 private:
  std::size_t era_count(std::size_t i) const {
    return chunk_->era_start[i + 1] - chunk_->era_start[i];
  }
  std::uint32_t strip_tiles() const { return tiles_ - strips_.back().tile; }

  /// Sorts subjects by the size of their unit, so that a pass can predict its loops over tiles.
  void start(const Chunk& chunk) {
    chunk_ = &chunk;
    constexpr std::size_t kSizes = 32;
    const auto size_class = [&](std::size_t i) {
      const std::size_t eras = era_count(i);
      return eras <= kAcrossEras ? eras
                                 : std::min(kSizes - 1, kAcrossEras + (eras + kLanes - 1) / kLanes);
    };
    std::array<std::uint32_t, kSizes + 1> place{};
    for (std::size_t i = 0; i < chunk.subjects(); ++i) ++place[size_class(i) + 1];
    for (std::size_t size = 1; size < kSizes; ++size) place[size] += place[size - 1];
    order_.resize(chunk.subjects());
    for (std::uint32_t i = 0; i < chunk.subjects(); ++i) order_[place[size_class(i)]++] = i;

    // That order jumps about the chunk, so stream it into the cache first.
    const auto fetch = [](const auto* array, std::size_t size) {
      for (std::size_t k = 0; k < size; k += kCacheLine / sizeof(*array)) prefetch<2>(array + k);
    };
    const Eras& eras = chunk.eras;
    fetch(eras.indicator_start.data(), eras.size());
    eras.lengths.visit([&](const auto* lengths) { fetch(lengths, eras.size()); });
    eras.indicators.visit([&](const auto* ids) { fetch(ids, eras.indicators.size()); });

    const std::size_t most_tiles = eras.size() / kLanes + chunk.subjects() + kAcrossEras;
    lengths_.resize(std::max(lengths_.size(), most_tiles * kLanes));
    quads_.resize(std::max(quads_.size(), eras.indicators.size() / kQuad + most_tiles));
    lane_bits_.resize(std::max(lane_bits_.size(), eras.indicators.size() + kLanes));
    if (eras.has_values()) value_place_.resize(spare_id_);
    tiles_ = quad_count_ = 0;
    strips_.assign(1, Strip{});
    units_.clear();
    value_start_.assign(1, 0);
    value_ids_.clear();
    values_.clear();
  }

  template <class Id>
  std::size_t add_along(const Id* ids, std::size_t next, Pack& pack) {
    const Eras& eras = chunk_->eras;
    const std::size_t subject = order_[next];
    const std::size_t end = chunk_->era_start[subject + 1];
    const std::uint32_t first_tile = tiles_;
    for (std::size_t first = chunk_->era_start[subject]; first < end; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, end - first);
      Real* lengths = begin_tile();
      eras.lengths.visit([&](const auto* from) {
        // Where the array is long enough, one whole vector and a mask serve any number of eras.
        if (first + kLanes > eras.size()) {
          for (std::size_t lane = 0; lane < lanes; ++lane)
            lengths[lane] = static_cast<Real>(from[first + lane]);
          return;
        }
        std::array<Real, kLanes> loaded;
        for (std::size_t lane = 0; lane < kLanes; ++lane)
          loaded[lane] = static_cast<Real>(from[first + lane]);
        for (int lane = 0; lane < static_cast<int>(kLanes); ++lane)
          lengths[lane] = lane < static_cast<int>(lanes) ? loaded[lane] : 0;
      });
      mark_consecutive(ids, eras.indicator_start.data() + first, lanes);
      if (eras.has_values())
        for (std::size_t lane = 0; lane < lanes; ++lane) add_values(first + lane, lane);
      end_tile();
    }
    units_.push_back({(tiles_ - first_tile) & 0x7fffffffU, 0});
    pack.subjects.push_back(static_cast<std::uint32_t>(chunk_->first_subject + subject));
    return next + 1;
  }

  template <class Id>
  std::size_t add_across(const Id* ids, std::size_t next, Pack& pack) {
    const Eras& eras = chunk_->eras;
    std::size_t lanes = 0;
    while (lanes < kLanes && next + lanes < order_.size() &&
           era_count(order_[next + lanes]) <= kAcrossEras)
      ++lanes;
    const std::size_t tiles = era_count(order_[next + lanes - 1]);
    for (std::size_t k = 0; k < tiles; ++k) {
      Real* lengths = begin_tile();
      // An empty lane is a subject without events, whose denominator must still be positive.
      std::fill(lengths + lanes, lengths + kLanes, 1);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (k >= era_count(order_[next + lane])) continue;
        const std::size_t era = chunk_->era_start[order_[next + lane]] + k;
        lengths[lane] = static_cast<Real>(eras.lengths[era]);
        for (std::size_t e = eras.indicator_start[era]; e < eras.indicator_start[era + 1]; ++e) {
          met_[met_count_] = ids[e];
          met_count_ += masks_[ids[e]] == 0 ? 1 : 0;
          masks_[ids[e]] |= 1U << lane;
        }
        add_values(era, lane);
      }
      end_tile();
    }
    units_.push_back({static_cast<std::uint32_t>(tiles) & 0x7fffffffU, 1});
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      pack.subjects.push_back(
          lane < lanes ? static_cast<std::uint32_t>(chunk_->first_subject + order_[next + lane])
                       : Pack::kNobody);
    return next + lanes;
  }

  /// Builds the masks of consecutive eras in one loop over their entries, since a loop for each era
  /// would end in a mispredicted branch. First meetings collect in a register, so that no address
  /// depends on a loaded mask.
  template <class Id>
  void mark_consecutive(const Id* ids, const std::uint32_t* start, std::size_t lanes) {
    constexpr std::size_t kWord = 64;
    Mask* bits = lane_bits_.data();
    std::uint32_t* masks = masks_.data();
    std::uint32_t* met = met_.data();
    const std::size_t base = start[0];
    const std::size_t size = start[lanes] - base;
    ids += base;
    // Each era writes its bit in whole vectors, and the next overwrites what went too far.
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      std::size_t e = start[lane];
      do std::memcpy(bits + (e - base), kLaneBits.of[lane], sizeof kLaneBits.of[lane]);
      while ((e += kLanes) < start[lane + 1]);
    }

    for (std::size_t first = 0; first < size; first += kWord) {
      const std::size_t end = std::min(size, first + kWord);
      std::uint64_t fresh = 0;
      const auto mark = [&](std::size_t e) {
        const std::uint32_t old = masks[ids[e]];
        masks[ids[e]] = old | bits[e];
        fresh = fresh + fresh + (old < 1 ? 1 : 0);
      };
      std::size_t e = first;
      for (; e + 2 <= end; e += 2) mark(e), mark(e + 1);
      if (e < end) mark(e);
      for (; fresh != 0; fresh &= fresh - 1) *met++ = ids[end - 1 - __builtin_ctzll(fresh)];
    }
    met_count_ = met - met_.data();
  }

  void add_values(std::size_t era, std::size_t lane) {
    const Eras& eras = chunk_->eras;
    for (std::size_t v = eras.first_value(era), end = eras.first_value(era + 1); v < end; ++v) {
      std::uint32_t& place = value_place_[eras.value_ids[v]];
      if (place == 0) {
        value_ids_.push_back(eras.value_ids[v]);
        values_.resize(values_.size() + kLanes);
        place = static_cast<std::uint32_t>(value_ids_.size());
      }
      values_[(place - 1) * kLanes + lane] = static_cast<Real>(eras.values[v]);
    }
  }

  Real* begin_tile() {
    Real* lengths = lengths_.data() + tiles_ * kLanes;
    std::fill_n(lengths, kLanes, 0);
    met_count_ = 0;
    return lengths;
  }

  void end_tile() {
    std::uint32_t* met = met_.data();
    std::uint32_t* masks = masks_.data();
    const auto tile = static_cast<std::uint32_t>(strip_tiles() * kLanes);
    for (std::uint32_t spare = 0; spare + 1 < kQuad; ++spare)
      met[met_count_ + spare] = spare_id_ + spare;
    Quad* quad = quads_.data() + quad_count_;
    for (const std::uint32_t* end = met + met_count_; met < end; met += kQuad, ++quad) {
      for (std::size_t e = 0; e < kQuad; ++e) {
        const std::uint32_t id = met[e];
        quad->id[e] = id;
        quad->mask[e] = static_cast<Mask>(std::exchange(masks[id], 0));
      }
      quad->tile_start = tile;
    }
    quad_count_ = static_cast<std::uint32_t>(quad - quads_.data());
    ++tiles_;
    if (!chunk_->eras.has_values()) return;
    for (std::size_t v = value_start_.back(); v < value_ids_.size(); ++v)
      value_place_[value_ids_[v]] = 0;
    value_start_.push_back(static_cast<std::uint32_t>(value_ids_.size()));
  }

  const Chunk* chunk_ = nullptr;
  std::size_t strip_;
  std::uint32_t spare_id_;
  std::vector<std::uint32_t> order_;

  // The open tile. Masks and places are zero between tiles.
  std::vector<std::uint32_t> masks_;
  std::vector<std::uint32_t> met_;
  std::size_t met_count_ = 0;
  std::vector<Mask> lane_bits_;
  std::vector<std::uint32_t> value_place_;

  std::vector<Strip> strips_;
  std::vector<Unit> units_;
  std::uint32_t tiles_ = 0;
  std::uint32_t quad_count_ = 0;
  std::vector<Quad> quads_;
  std::vector<Real> lengths_;
  std::vector<std::uint32_t> value_start_;
  std::vector<std::uint32_t> value_ids_;
  std::vector<Real> values_;
};

}  // namespace

template <class Real>
std::unique_ptr<Layout> pack_tiles(const EraTable& table, std::size_t strip, int threads,
                                   const Reporter& reporter) {
  std::vector<TilePacker<Real>> packers(threads, TilePacker<Real>(table.covariates.size(), strip));
  return pack_chunks(Form::tiles, table, threads, reporter,
                     [&](const Chunk& chunk, int worker, Arena& arena) {
                       return packers[worker].pack(chunk, arena);
                     });
}

template std::unique_ptr<Layout> pack_tiles<float>(const EraTable&, std::size_t, int,
                                                   const Reporter&);
template std::unique_ptr<Layout> pack_tiles<double>(const EraTable&, std::size_t, int,
                                                    const Reporter&);

}  // namespace kccd::detail
