#include <algorithm>
#include <utility>

#include "engines/tiled/layout.hpp"
#include "kernels/tiled/trees.hpp"

namespace kccd::detail {
namespace {

std::uint32_t first_lane(std::size_t number, std::size_t lanes = kLanes) {
  return static_cast<std::uint32_t>(number * lanes);
}

/// One thread's buffers, which serve one chunk after another.
template <class Real>
class alignas(kCacheLine) TreePacker {
 public:
  explicit TreePacker(std::size_t covariates) : eras_with_(covariates) {}

  Pack pack(const Chunk& chunk, Arena& arena) {
    trees_.assign(1, Tree{});
    nodes_.clear();
    leaves_.clear();
    values_.clear();
    Pack pack;
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      add_subject(chunk.eras, chunk.era_start[i], chunk.era_start[i + 1]);
      const Tree begin = trees_.back();
      trees_.push_back(
          {static_cast<std::uint32_t>(nodes_.size()), static_cast<std::uint32_t>(leaves_.size())});
      pack.scratch =
          std::max(pack.scratch, 2 * (nodes_.size() - begin.node) + leaves_.size() - begin.leaf);
      pack.subjects.push_back(static_cast<std::uint32_t>(chunk.first_subject + i));
    }
    leaves_.push_back({0, static_cast<std::uint32_t>(values_.size()), 0});
    pack.items = static_cast<std::uint32_t>(chunk.subjects());
    pack.additions = nodes_.size() + values_.size();

    PackWriter<TreePack<Real>> writer;
    writer.header = {pack.items, writer.add(trees_), writer.add(nodes_), writer.add(leaves_),
                     writer.add(values_)};
    writer.write(arena, pack);
    return pack;
  }

 private:
  /// Grows the tree one covariate at a time: each era that has it moves from its node to that
  /// node's child for it. The subject's commonest covariates go first, which shares the most.
  void add_subject(const Eras& eras, std::size_t first, std::size_t last) {
    eras.indicators.visit([&](const auto* ids) { list_eras_by_covariate(eras, ids, first, last); });
    const std::size_t root = nodes_.size();
    nodes_.push_back({0, 0, 0});
    node_of_era_.assign(last - first, 0);
    child_.assign(listed_.size() + 1, 0);
    std::size_t next = 0;
    for (const std::uint64_t key : met_) {
      const auto id = static_cast<std::uint32_t>(key);
      const std::size_t made_before = nodes_.size() - root;
      for (const std::size_t end = std::exchange(eras_with_[id], 0); next < end; ++next) {
        std::uint32_t& node = node_of_era_[listed_[next]];
        if (child_[node] < made_before) {
          child_[node] = static_cast<std::uint32_t>(nodes_.size() - root);
          nodes_.push_back({first_lane(id), first_lane(node, kNodeLanes), 0});
        }
        node = child_[node];
      }
    }

    if ((nodes_.size() - root) % 2 == 0) nodes_.push_back({first_lane(eras_with_.size()), 0, 0});

    for (std::size_t era = first; era < last; ++era) {
      const std::uint32_t node = node_of_era_[era - first];
      const auto length = static_cast<Real>(eras.lengths[era]);
      if (eras.first_value(era) == eras.first_value(era + 1)) {
        nodes_[root + node].length += length;
        continue;
      }
      leaves_.push_back(
          {first_lane(node, kNodeLanes), static_cast<std::uint32_t>(values_.size()), length});
      for (std::size_t v = eras.first_value(era); v < eras.first_value(era + 1); ++v)
        values_.push_back({first_lane(eras.value_ids[v]), static_cast<Real>(eras.values[v])});
    }
  }

  /// A counting sort. Leaves the covariates in the low half of `met_`, commonest first, their eras
  /// in `listed_`, and the end of each one's eras in `eras_with_`.
  template <class Id>
  void list_eras_by_covariate(const Eras& eras, const Id* ids, std::size_t first,
                              std::size_t last) {
    const std::uint32_t* start = eras.indicator_start.data();
    met_.clear();
    for (std::size_t e = start[first]; e < start[last]; ++e)
      if (eras_with_[ids[e]]++ == 0) met_.push_back(ids[e]);
    for (std::uint64_t& key : met_) key |= std::uint64_t{eras_with_[key]} << 32U;
    std::sort(met_.begin(), met_.end(), std::greater<>());
    std::uint32_t total = 0;
    for (const std::uint64_t key : met_)
      total += std::exchange(eras_with_[static_cast<std::uint32_t>(key)], total);
    listed_.resize(total);
    for (std::size_t era = first; era < last; ++era)
      for (std::size_t e = start[era]; e < start[era + 1]; ++e)
        listed_[eras_with_[ids[e]]++] = static_cast<std::uint32_t>(era - first);
  }

  /// Zero between subjects.
  std::vector<std::uint32_t> eras_with_;
  std::vector<std::uint64_t> met_;
  std::vector<std::uint32_t> listed_;
  std::vector<std::uint32_t> node_of_era_;
  /// Each node's newest child.
  std::vector<std::uint32_t> child_;

  std::vector<Tree> trees_;
  std::vector<TreeNode<Real>> nodes_;
  std::vector<TreeLeaf<Real>> leaves_;
  std::vector<TreeValue<Real>> values_;
};

}  // namespace

template <class Real>
std::unique_ptr<Layout> pack_trees(const EraTable& table, int threads, const Reporter& reporter) {
  std::vector<TreePacker<Real>> packers(threads, TreePacker<Real>(table.covariates.size()));
  return pack_chunks(Form::trees, table, threads, reporter,
                     [&](const Chunk& chunk, int worker, Arena& arena) {
                       return packers[worker].pack(chunk, arena);
                     });
}

template std::unique_ptr<Layout> pack_trees<float>(const EraTable&, int, const Reporter&);
template std::unique_ptr<Layout> pack_trees<double>(const EraTable&, int, const Reporter&);

}  // namespace kccd::detail
