#include "likelihood/rows/block_sums.hpp"

#include <numeric>

#include "kernels/tiled/tiles.hpp"
#include "likelihood/rows/host_passes.hpp"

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
      Centred set{runs.start[run] + rows * k / parts, runs.start[run] + rows * (k + 1) / parts, 0,
                  1};
      for (std::size_t i = set.first; i < set.last; ++i) set.total += bends[i];
      if (!(set.total > 0)) continue;
      double left = 1;
      for (std::size_t i = set.first; i < set.last; ++i) left -= std::pow(bends[i] / set.total, 2);
      // No row of a whole stratum has over half of the bends.
      set.scale = 1 / std::max(left, 0.5);
      sets.push_back(set);
    }
  }
  return sets;
}

std::vector<Centred> all_as_one(const std::vector<double>& bends) {
  return {{0, bends.size(), std::accumulate(bends.begin(), bends.end(), 0.0), 1}};
}

/// The bits of each byte, as numbers.
struct alignas(kCacheLine) ByteBits {
  double of[256][8] = {};
  constexpr ByteBits() {
    for (unsigned byte = 0; byte < 256; ++byte)
      for (unsigned bit = 0; bit < 8; ++bit) of[byte][bit] = (byte >> bit) & 1U;
  }
};
constexpr ByteBits kByteBits;

/// One thread's sums of whole blocks, column by column. Its scratch is zero between them.
class alignas(kCacheLine) BlockSummer {
 public:
  /// `weights` are the bends times their sets' scales. `set_of` is empty without strata.
  BlockSummer(const RowMatrix& x, const std::vector<double>& weights,
              const std::vector<Centred>& sets, const std::vector<std::uint32_t>& set_of)
      : x_(x), weights_(weights), sets_(sets), set_of_(set_of) {}

  void sum(Slice<std::uint32_t> members, double* matrix) {
    masks_.resize(x_.band);
    dense_.resize(std::max(x_.band, sets_.size()));
    for (std::size_t b = 0; b < x_.bands(); ++b) {
      for (std::size_t first = 0; first < members.size(); first += kPanel)
        add_indicators(b, members, first, matrix);
      for (std::size_t m = 0; m < members.size(); ++m) add_real(b, members, m, matrix);
    }
    if (!set_of_.empty()) take_out_means(members, matrix);
  }

 private:
  static constexpr std::size_t kPanel = kLargestCluster;

  template <class Use>
  void each_entry(std::size_t band, std::size_t j, const Use& use) const {
    x_.by_column.for_each_entry(band * x_.columns + j, use);
  }

  /// The matrix's columns for the indicators of a panel, which a mask marks in each row.
  void add_indicators(std::size_t band, Slice<std::uint32_t> members, std::size_t first,
                      double* matrix) {
    const std::size_t count = std::min(kPanel, members.size() - first);
    std::uint32_t* const masks = masks_.data();
    const SparseRows& ones = x_.by_column.indicators;
    const auto change_masks = [&](const auto& change) {
      ones.ids.visit([&](const auto* places) {
        for (std::size_t k = 0; k < count; ++k) {
          const std::size_t* part = ones.start.data() + band * x_.columns + members[first + k];
          for (std::size_t e = part[0], end = part[1]; e < end; ++e) change(masks[places[e]], k);
        }
      });
    };
    change_masks([](std::uint32_t& mask, std::size_t k) { mask |= 1U << k; });
    const double* const weights = weights_.data() + band * x_.band;
    for (std::size_t a = 0; a < members.size(); ++a) {
      using Eight = double __attribute__((vector_size(64), may_alias));
      const auto* bits = reinterpret_cast<const Eight*>(kByteBits.of);
      static_assert(kPanel == 24);
      Eight low{}, middle{}, high{};
      each_entry(band, members[a], [&](std::size_t place, double x) {
        const double weight = weights[place] * x;
        const std::uint32_t mask = masks[place];
        low += weight * bits[mask & 255U];
        middle += weight * bits[(mask >> 8U) & 255U];
        high += weight * bits[mask >> 16U];
      });
      const Eight sums[] = {low, middle, high};
      for (std::size_t k = 0; k < count; ++k)
        matrix[a * members.size() + first + k] += sums[k / 8][k % 8];
    }
    change_masks([](std::uint32_t& mask, std::size_t) { mask = 0; });
  }

  /// Its column m, if that is real.
  void add_real(std::size_t band, Slice<std::uint32_t> members, std::size_t m, double* matrix) {
    const std::size_t* part = x_.by_column.reals.start.data() + band * x_.columns + members[m];
    if (part[0] == part[1]) return;
    const double* const weights = weights_.data() + band * x_.band;
    each_entry(band, members[m], [&](std::size_t i, double x) { dense_[i] = weights[i] * x; });
    for (std::size_t a = 0; a < members.size(); ++a) {
      double sum = 0;
      each_entry(band, members[a], [&](std::size_t i, double x) { sum += dense_[i] * x; });
      matrix[a * members.size() + m] += sum;
    }
    each_entry(band, members[m], [&](std::size_t i, double) { dense_[i] = 0; });
  }

  using SetSums = std::vector<std::pair<std::uint32_t, double>>;

  /// A row in no set has no weight.
  void sum_in_sets(std::size_t j, SetSums& sums) const {
    sums.clear();
    std::uint32_t set = 0;
    std::size_t end = 0;
    double sum = 0;
    for (std::size_t b = 0; b < x_.bands(); ++b) {
      const std::size_t first = b * x_.band;
      const double* const weights = weights_.data() + first;
      each_entry(b, j, [&](std::size_t place, double x) {
        if (first + place >= end && weights[place] != 0) {
          if (sum != 0) sums.emplace_back(set, std::exchange(sum, 0));
          set = set_of_[first + place];
          end = sets_[set].last;
        }
        sum += weights[place] * x;
      });
    }
    if (sum != 0) sums.emplace_back(set, sum);
  }

  /// For each set, s s' / its weight, where s is its weighted sum of x.
  void take_out_means(Slice<std::uint32_t> members, double* matrix) {
    const std::size_t n = members.size();
    in_sets_.resize(std::max(n, in_sets_.size()));
    for (std::size_t a = 0; a < n; ++a) {
      auto& own = in_sets_[a];
      sum_in_sets(members[a], own);
      for (const auto& [set, sum] : own) dense_[set] = sum / (sets_[set].scale * sets_[set].total);
      for (std::size_t b = 0; b <= a; ++b) {
        double product = 0;
        for (const auto& [set, sum] : in_sets_[b]) product += dense_[set] * sum;
        matrix[b * n + a] = matrix[a * n + b] -= product;
      }
      for (const auto& entry : own) dense_[entry.first] = 0;
    }
  }

  const RowMatrix& x_;
  const std::vector<double>& weights_;
  const std::vector<Centred>& sets_;
  const std::vector<std::uint32_t>& set_of_;
  std::vector<std::uint32_t> masks_;
  std::vector<double> dense_;
  std::vector<SetSums> in_sets_;
};

}  // namespace

std::vector<double> sum_blocks(const RowLayout& layout, const std::vector<double>& bends,
                               const Blocks& blocks, int threads) {
  std::vector<double> weights = bends;
  std::vector<Centred> sets;
  std::vector<std::uint32_t> set_of;
  if (layout.runs.stratified) {
    sets = centred_sets(layout.runs, bends);
    set_of.resize(bends.size());
    std::fill(weights.begin(), weights.end(), 0);
    for (std::uint32_t s = 0; s < sets.size(); ++s)
      for (std::size_t i = sets[s].first; i < sets[s].last; ++i)
        set_of[i] = s, weights[i] = sets[s].scale * bends[i];
  }
  std::vector<double> matrix(blocks.offset.back());
  std::vector<BlockSummer> summers(threads, BlockSummer(layout.matrix, weights, sets, set_of));
  for_each("kccd::row_information", blocks.count(), threads, [&](std::size_t b, int worker) {
    summers[worker].sum({blocks.members.data() + blocks.start[b], blocks.size(b)},
                        matrix.data() + blocks.offset[b]);
  });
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
  std::vector<Centred> sets = all_as_one(bends);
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

// A row that is an event with chance p has the third derivative bend (1 - 2 p), and 1 - p is its
// bend over its expected events. Centred at its mean m in a set, an indicator is 1 - m or -m.
std::vector<CountShape> find_count_shapes(const RowLayout& layout,
                                          const std::vector<double>& expected,
                                          const std::vector<double>& bends, int threads) {
  const std::vector<Centred> sets =
      layout.runs.stratified ? centred_sets(layout.runs, bends) : all_as_one(bends);
  std::vector<std::uint32_t> set_of(bends.size());
  std::vector<double> twists(bends.size());
  std::vector<double> twist_of_set(sets.size());
  for (std::uint32_t s = 0; s < sets.size(); ++s) {
    for (std::size_t i = sets[s].first; i < sets[s].last; ++i) {
      set_of[i] = s;
      if (bends[i] > 0) twist_of_set[s] += twists[i] = bends[i] * (2 * bends[i] / expected[i] - 1);
    }
  }
  const RowMatrix& x = layout.matrix;
  std::vector<CountShape> shapes(x.columns);
  const auto shape_of = [&](std::size_t j) {
    double second = 0, third = 0, bend = 0, twist = 0;
    std::uint32_t s = 0;
    const auto end_set = [&] {
      if (bend == 0) return;
      const double mean = std::min(bend / sets[s].total, 1.0);
      const double scale = sets[s].scale;
      second += scale * bend * (1 - mean);
      third += scale * scale *
               (twist * std::pow(1 - mean, 3) - (twist_of_set[s] - twist) * std::pow(mean, 3));
      bend = twist = 0;
    };
    for (std::size_t b = 0; b < x.bands(); ++b) {
      x.by_column.for_each_entry(b * x.columns + j, [&](std::size_t place, double) {
        const std::size_t i = b * x.band + place;
        if (!(bends[i] > 0)) return;
        if (set_of[i] != s) end_set(), s = set_of[i];
        bend += bends[i], twist += twists[i];
      });
    }
    // The intercept is not centred.
    if (j == 0 && !layout.runs.stratified) second = std::exchange(bend, 0), third = twist;
    end_set();
    return second > 0 ? CountShape{second, (1 - third / second) / 2} : CountShape{};
  };
  for_each("kccd::count_shapes", x.slices.size() - 1, threads, [&](std::size_t slice, int) {
    for (std::size_t j = x.slices[slice]; j < x.slices[slice + 1]; ++j) shapes[j] = shape_of(j);
  });
  return shapes;
}

}  // namespace kccd::detail
