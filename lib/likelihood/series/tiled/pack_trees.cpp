#include <array>
#include <numeric>
#include <utility>

#include "likelihood/series/tiled/layout.hpp"

namespace kccd::detail {
namespace {

std::uint32_t first_lane(std::size_t number) { return static_cast<std::uint32_t>(number * kLanes); }

/// For each byte, a word with all bits set in the bytes that its bits mark.
struct ByteMasks {
  std::uint64_t of[256] = {};
  constexpr ByteMasks() {
    for (unsigned byte = 0; byte < 256; ++byte)
      for (unsigned bit = 0; bit < 8; ++bit)
        of[byte] |= ((byte >> bit) & 1U) != 0 ? std::uint64_t{0xff} << (8 * bit) : 0;
  }
};
constexpr ByteMasks kByteMasks;

/// The eras of a tile, in groups that are at the same node so far.
struct EraGroups {
  std::uint32_t count = 0;
  std::array<Mask, kTileEras> eras{};
  std::array<std::uint32_t, kTileEras> node{};
  /// A byte for each era.
  std::array<std::uint64_t, kTileEras / 8> group_of{};

  void start(Mask all, std::uint32_t root) {
    count = 1;
    eras[0] = all;
    node[0] = root;
    group_of = {};
  }
  std::uint32_t of(std::size_t era) const {
    return reinterpret_cast<const std::uint8_t*>(group_of.data())[era];
  }
  /// Moves some eras of a group to another node, and takes no branch.
  void move(std::uint32_t group, Mask part, std::uint32_t to) {
    const std::uint32_t splits = (eras[group] ^= part) != 0 ? 1 : 0;
    const std::uint32_t moved = group + ((count - group) & (0 - splits));
    count += splits;
    eras[moved] = part;
    node[moved] = to;
    for (std::size_t word = 0; word < group_of.size(); ++word)
      group_of[word] ^= (group_of[word] ^ (moved * 0x0101010101010101U)) &
                        kByteMasks.of[(part >> (8 * word)) & 0xffU];
  }
};

/// One thread's buffers, which serve one chunk after another.
template <class Real>
class alignas(kCacheLine) TreePacker {
 public:
  TreePacker(std::size_t covariates, std::size_t grove_subjects)
      : grove_subjects_(grove_subjects), uses_(covariates) {}

  TreePack<Real> pack(const Chunk& chunk, PackMemory& memory, PackNeeds& needs) {
    groves_.assign(1, Grove{});
    root_lengths_.clear();
    valued_.clear();
    values_.clear();
    fork_count_ = leaf_count_ = 0;
    for (std::size_t first = 0; first < chunk.subjects(); first += grove_subjects_) {
      const auto roots =
          static_cast<std::uint32_t>(std::min(grove_subjects_, chunk.subjects() - first));
      make_room(node_count_ = roots);
      for (std::uint32_t root = 0; root < roots; ++root) {
        nodes_[root] = {};
        grow(chunk, first + root, root);
        hang_eras(chunk, first + root);
      }
      const Grove begin = groves_.back();
      end_grove(roots);
      needs.scratch = std::max<std::size_t>(
          needs.scratch, roots + fork_count_ - begin.fork + valued_.size() - begin.valued);
    }
    valued_.push_back({0, static_cast<std::uint32_t>(values_.size()), 0});
    forks_.resize(fork_count_);
    leaves_.resize(leaf_count_);
    needs.additions = forks_.size() + leaves_.size() + values_.size();
    return {memory.keep(groves_), memory.keep(root_lengths_), memory.keep(forks_),
            memory.keep(leaves_), memory.keep(valued_),       memory.keep(values_)};
  }

 private:
  struct Node {
    TreeNode<Real> node;
    /// Its newest child, or zero for a leaf. Once the grove ends, its place in the scratch.
    std::uint32_t link;
  };
  /// For one covariate: its eras in a subject, and the last of its entries, counted from 1.
  struct Use {
    std::uint32_t eras;
    std::uint32_t last;
  };
  struct Entry {
    Mask mask;
    std::uint32_t tile;
    std::uint32_t previous;
  };

  void make_room(std::size_t nodes) {
    if (nodes_.size() < nodes) nodes_.resize(2 * nodes);
  }

  /// Lists a subject's entries by covariate, and the covariates by their share of its eras, in
  /// falling order. Returns the number of its indicators.
  std::size_t list_covariates(const Chunk& chunk, std::size_t i) {
    constexpr std::uint32_t kShares = 64;
    const std::size_t size =
        chunk.entry_start[chunk.tile_start[i + 1]] - chunk.entry_start[chunk.tile_start[i]];
    if (entries_.size() <= size) entries_.resize(2 * size + 1), met_.resize(2 * size + 1);
    std::uint32_t count = 0;
    std::uint32_t* met = met_.data();
    chunk.for_each_tile(i, [&](std::size_t first, std::uint32_t, Slice<TileEntry> entries) {
      for (const TileEntry entry : entries) {
        const Use use = uses_[entry.id];
        entries_[++count] = {entry.mask, static_cast<std::uint32_t>(first / kTileEras), use.last};
        uses_[entry.id] = {use.eras + marked_eras(entry.mask), count};
        *met = entry.id;
        met += use.last == 0 ? 1 : 0;
      }
    });

    const Slice<std::uint32_t> ids{met_.data(), static_cast<std::size_t>(met - met_.data())};
    const std::uint64_t scale = (std::uint64_t{kShares} << 32U) / chunk.eras_of(i);
    const auto rank = [&](std::uint32_t id) {
      return kShares - std::min<std::uint64_t>(kShares, uses_[id].eras * scale >> 32U);
    };
    std::array<std::uint32_t, kShares + 1> place{};
    std::size_t indicators = 0;
    for (const std::uint32_t id : ids) ++place[rank(id)], indicators += uses_[id].eras;
    std::exclusive_scan(place.begin(), place.end(), place.begin(), 0U);
    sorted_.resize(ids.size());
    for (const std::uint32_t id : ids) sorted_[place[rank(id)]++] = id;
    return indicators;
  }

  /// Grows a tree one covariate at a time: each era that has it moves from its node to that node's
  /// child for it. The commonest covariates go first, which shares the most.
  void grow(const Chunk& chunk, std::size_t i, std::uint32_t root) {
    make_room(node_count_ + list_covariates(chunk, i) + 1);
    groups_.resize(
        std::max<std::size_t>(groups_.size(), chunk.tile_start[i + 1] - chunk.tile_start[i]));
    chunk.for_each_tile(i, [&](std::size_t first, std::uint32_t eras, Slice<TileEntry>) {
      groups_[first / kTileEras].start(first_eras(eras), root);
    });
    Node* nodes = nodes_.data();
    std::uint32_t count = node_count_;
    for (const std::uint32_t id : sorted_) {
      const std::uint32_t made_before = count;
      for (std::uint32_t e = std::exchange(uses_[id], {}).last; e != 0; e = entries_[e].previous) {
        EraGroups& groups = groups_[entries_[e].tile];
        for (Mask rest = entries_[e].mask; rest != 0;) {
          const std::uint32_t group = groups.of(__builtin_ctz(rest));
          const Mask part = rest & groups.eras[group];
          rest ^= part;
          const std::uint32_t parent = groups.node[group];
          const std::uint32_t known = nodes[parent].link;
          const std::uint32_t fresh = known < made_before ? 1 : 0;
          const std::uint32_t child = known + ((count - known) & (0 - fresh));
          nodes[count] = {{first_lane(id), parent, 0}, 0};
          nodes[parent].link = child;
          count += fresh;
          groups.move(group, part, child);
        }
      }
    }
    node_count_ = count;
  }

  void hang_eras(const Chunk& chunk, std::size_t i) {
    for (std::size_t k = 0, era = chunk.era_start[i]; k < chunk.eras_of(i); ++k, ++era) {
      const EraGroups& groups = groups_[k / kTileEras];
      const std::uint32_t node = groups.node[groups.of(k % kTileEras)];
      const auto length = static_cast<Real>(chunk.length(era));
      if (chunk.values.first(era) == chunk.values.first(era + 1)) {
        nodes_[node].node.length += length;
        continue;
      }
      nodes_[node].link = 1;
      valued_.push_back({node, static_cast<std::uint32_t>(values_.size()), length});
      chunk.values.for_each(era, [&](std::uint32_t id, double x) {
        values_.push_back({first_lane(id), static_cast<Real>(x)});
      });
    }
  }

  /// Sorts the nodes into forks and leaves. Each is written to both lists, and counted in one.
  void end_grove(std::uint32_t roots) {
    if (forks_.size() < fork_count_ + node_count_) forks_.resize(2 * (fork_count_ + node_count_));
    if (leaves_.size() < leaf_count_ + node_count_) leaves_.resize(2 * (leaf_count_ + node_count_));
    Node* nodes = nodes_.data();
    for (std::uint32_t root = 0; root < roots; ++root) {
      root_lengths_.push_back(nodes[root].node.length);
      nodes[root].link = first_lane(root);
    }
    TreeNode<Real>* fork = forks_.data() + fork_count_;
    TreeNode<Real>* leaf = leaves_.data() + leaf_count_;
    for (std::uint32_t n = roots, place = roots, end = node_count_; n < end; ++n) {
      TreeNode<Real> node = nodes[n].node;
      const std::uint32_t is_fork = std::exchange(nodes[n].link, first_lane(place)) != 0 ? 1 : 0;
      node.parent = nodes[node.parent].link;
      *fork = *leaf = node;
      fork += is_fork;
      leaf += 1 - is_fork;
      place += is_fork;
    }
    fork_count_ = static_cast<std::uint32_t>(fork - forks_.data());
    leaf_count_ = static_cast<std::uint32_t>(leaf - leaves_.data());
    for (std::size_t k = groves_.back().valued; k < valued_.size(); ++k)
      valued_[k].parent = nodes[valued_[k].parent].link;
    groves_.push_back({static_cast<std::uint32_t>(root_lengths_.size()), fork_count_, leaf_count_,
                       static_cast<std::uint32_t>(valued_.size())});
  }

  std::size_t grove_subjects_;
  // The open subject's. Uses are zero between subjects.
  std::vector<Use> uses_;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> met_;
  std::vector<std::uint32_t> sorted_;
  std::vector<EraGroups> groups_;
  /// The open grove's, roots first. Their parents are places in this list.
  std::vector<Node> nodes_;
  std::uint32_t node_count_ = 0;

  std::vector<Grove> groves_;
  std::vector<Real> root_lengths_;
  std::vector<TreeNode<Real>> forks_;
  std::vector<TreeNode<Real>> leaves_;
  std::uint32_t fork_count_ = 0;
  std::uint32_t leaf_count_ = 0;
  std::vector<ValuedEra<Real>> valued_;
  std::vector<TreeValue<Real>> values_;
};

}  // namespace

template <class Real>
TreeLayout<Real> pack_trees(const EraTable& table, std::size_t subjects, int threads,
                            const Reporter& reporter) {
  return pack_chunks<TreePack<Real>>(table, TreePacker<Real>(table.covariates.size(), subjects),
                                     threads, reporter);
}

template TreeLayout<float> pack_trees<float>(const EraTable&, std::size_t, int, const Reporter&);
template TreeLayout<double> pack_trees<double>(const EraTable&, std::size_t, int, const Reporter&);

}  // namespace kccd::detail
