#include "engines/rows/block_sums.hpp"

#include <numeric>

#include "engines/rows/host_passes.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// Rows that are centred together. A long stratum has several, so that threads can share it.
struct Centred {
  std::size_t first;
  std::size_t last;
  /// The sum of its bends, and the factor that makes up for what centring takes from them.
  double total;
  double scale;
};

std::vector<Centred> centred_sets(const RowRuns& runs, const std::vector<double>& bends) {
  constexpr std::size_t kMostRows = 4096;
  std::vector<Centred> sets;
  for (std::size_t run = 0; run < runs.count(); ++run) {
    const std::size_t rows = runs.start[run + 1] - runs.start[run];
    for (std::size_t k = 0, parts = (rows + kMostRows - 1) / kMostRows; k < parts; ++k) {
      Centred set{runs.start[run] + rows * k / parts, runs.start[run] + rows * (k + 1) / parts, 0, 1};
      for (std::size_t i = set.first; i < set.last; ++i) set.total += bends[i];
      if (!(set.total > 0)) continue;
      double left = 1;
      for (std::size_t i = set.first; i < set.last; ++i) left -= std::pow(bends[i] / set.total, 2);
      // No row of a whole stratum has over half of the bends.
      if (runs.stratified) set.scale = 1 / std::max(left, 0.5);
      sets.push_back(set);
    }
  }
  return sets;
}

/// Adds weight * x x' to the blocks, for one sparse x at a time. Those of its entries that share a
/// block are chained, and a product goes to one of the two sides of the diagonal.
class alignas(kCacheLine) OuterProducts {
 public:
  OuterProducts(const Blocks& blocks, std::size_t covariates)
      : places_(covariates), last_in_block_(blocks.count()), entries_(covariates + 1) {
    for (std::uint32_t b = 0; b < blocks.count(); ++b)
      for (std::uint32_t m = 0, n = blocks.size(b); m < n; ++m)
        places_[blocks.members[blocks.start[b] + m]] = {blocks.offset[b] + std::size_t{m} * n, m, b};
  }

  /// each_entry(use) calls use(id, value) for the entries of x.
  template <class EachEntry>
  void add(double weight, const EachEntry& each_entry, double* sums) {
    Entry* const entries = entries_.data();
    std::uint32_t* const last_in_block = last_in_block_.data();
    std::uint32_t count = 0;
    each_entry([&](std::uint32_t j, double x) {
      const Place place = places_[j];
      if (place.block == kNoBlock) return;
      ++count;
      entries[count] = {x, place.column, std::exchange(last_in_block[place.block], count),
                        place.block};
      double* const row = sums + place.row;
      for (std::uint32_t k = count; k != 0; k = entries[k].earlier)
        row[entries[k].column] += weight * x * entries[k].x;
    });
    for (; count > 0; --count) last_in_block[entries[count].block] = 0;
  }

 private:
  static constexpr std::uint32_t kNoBlock = UINT32_MAX;
  struct Place {
    std::size_t row = 0;
    std::uint32_t column = 0;
    std::uint32_t block = kNoBlock;
  };
  struct Entry {
    double x;
    std::uint32_t column;
    std::uint32_t earlier;
    std::uint32_t block;
  };

  std::vector<Place> places_;
  /// Entries count from 1, and these are zero between vectors.
  std::vector<std::uint32_t> last_in_block_;
  std::vector<Entry> entries_;
};

/// The sum of bend * x over some rows.
class alignas(kCacheLine) SparseSum {
 public:
  explicit SparseSum(std::size_t covariates) : sums_(covariates), is_met_(covariates) {}

  void add(std::uint32_t j, double term) {
    if (std::exchange(is_met_[j], 1) == 0) met_.push_back(j);
    sums_[j] += term;
  }
  template <class Use>
  void drain(const Use& use) {
    for (const std::uint32_t j : met_) use(j, std::exchange(sums_[j], 0)), is_met_[j] = 0;
    met_.clear();
  }

 private:
  std::vector<double> sums_;
  std::vector<std::uint8_t> is_met_;
  std::vector<std::uint32_t> met_;
};

}  // namespace

std::vector<double> sum_blocks(const RowLayout& layout, const std::vector<double>& bends,
                               const Blocks& blocks, int threads) {
  const Design& x = *layout.matrix.by_row;
  const std::vector<Centred> sets = centred_sets(layout.runs, bends);
  const std::size_t size = blocks.offset.back();
  std::vector<OuterProducts> products(threads, OuterProducts(blocks, layout.matrix.columns));
  std::vector<SparseSum> means(threads, SparseSum(layout.matrix.columns));
  const auto add_set = [&](const Centred& set, int worker, double* sums) {
    for (std::size_t i = set.first; i < set.last; ++i) {
      if (bends[i] == 0) continue;
      products[worker].add(
          set.scale * bends[i], [&](const auto& use) { x.for_each_entry(i, use); }, sums);
      if (!layout.runs.stratified) continue;
      const double share = bends[i] / set.total;
      x.for_each_entry(i, [&](std::uint32_t j, double value) { means[worker].add(j, share * value); });
    }
    products[worker].add(
        -set.scale * set.total, [&](const auto& use) { means[worker].drain(use); }, sums);
  };
  std::vector<double> matrix = BlockSum<double>(
      sets.size(), blocks_within_budget(x.indicators.ids.size(), size, sets.size()), size)(
      "kccd::row_information", threads,
      [&](std::size_t first, std::size_t last, int worker, double* sums) {
        for (std::size_t s = first; s < last; ++s) add_set(sets[s], worker, sums);
      });
  blocks.join_sides(matrix);
  return matrix;
}

// For a direction d with X d = z, the spike is X'Wz / sqrt(z'Wz). Centring makes the second z
// orthogonal to the first.
std::vector<std::vector<double>> find_spikes(const RowLayout& layout,
                                             const std::vector<double>& bends, int threads) {
  std::vector<std::vector<double>> spikes;
  const auto add_spike = [&](const std::vector<double>& bent, double square) {
    spikes.push_back(column_sums(layout.matrix, kOneLaneKernels, bent.data(), threads));
    for (double& entry : spikes.back()) entry /= std::sqrt(square);
  };
  std::vector<Centred> sets{{0, bends.size(), std::accumulate(bends.begin(), bends.end(), 0.0), 1}};
  if (!(sets[0].total > 0)) return spikes;
  if (layout.runs.stratified) {
    sets = centred_sets(layout.runs, bends);
  } else {
    add_spike(bends, sets[0].total);
  }

  const std::vector<std::size_t>& start = layout.matrix.by_row->indicators.start;
  const auto count = [&](std::size_t i) { return static_cast<double>(start[i + 1] - start[i]); };
  std::vector<double> bent(bends.size());
  double square = 0;
  double moment = 0;
  for (const Centred& set : sets) {
    double mean = 0;
    for (std::size_t i = set.first; i < set.last; ++i) mean += bends[i] / set.total * count(i);
    for (std::size_t i = set.first; i < set.last; ++i) {
      bent[i] = set.scale * bends[i] * (count(i) - mean);
      square += bent[i] * (count(i) - mean);
    }
    moment += set.total * mean * mean;
  }
  if (square > kSingularPivot * moment) add_spike(bent, square);
  return spikes;
}

}  // namespace kccd::detail
