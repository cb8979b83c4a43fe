// Gives each block of rows its cells.
#include <algorithm>
#include <numeric>
#include <utility>

#include "data/join.hpp"
#include "data/limits.hpp"
#include "runtime/ordered_merge.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

using CellParts = std::vector<RowJoin::Cells>;
using PartRange = std::pair<CellParts::iterator, CellParts::iterator>;

/// The cells of some rows, row by row.
struct RowCells {
  /// Where each row's begin, and the last one's end.
  std::vector<std::size_t> start;
  std::vector<std::uint32_t> covariates;
  /// Empty if all are 1.
  std::vector<double> values;

  /// From the parts that have them, whose rows rise. Those that have no others are emptied.
  void gather(const PartRange& parts, std::size_t first, std::size_t last) {
    start.assign(last - first + 1, 0);
    covariates.clear();
    values.clear();
    for (auto part = parts.first; part != parts.second; ++part) {
      std::size_t run = 0;
      std::size_t begin = 0;
      std::size_t count = 0;
      const std::vector<std::uint32_t>& rows = part->rows;
      part->run_sizes.visit([&](const auto* sizes) {
        for (; rows[run] < first; ++run) begin += sizes[run];
        for (; run < rows.size() && rows[run] < last; ++run) {
          start[rows[run] - first + 1] += sizes[run];
          count += sizes[run];
        }
      });
      const std::size_t before = covariates.size();
      covariates.resize(before + count);
      part->covariates.visit([&](const auto* own) {
        for (std::size_t k = 0; k < count; ++k)
          covariates[before + k] = part->places[own[begin + k]];
      });
      if (part->values.size() > begin || !values.empty()) {
        values.resize(before, 1);
        for (std::size_t k = 0; k < count; ++k) values.push_back(part->value(begin + k));
      }
      if (count == part->covariates.size()) *part = {};
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
  }

  /// From parts in any order. Counts go two places up, so that filling leaves each start one lower.
  void sort(CellParts parts, std::size_t rows, const Reporter& reporter) {
    start.assign(rows + 2, 0);
    bool has_values = false;
    for (const RowJoin::Cells& part : parts) {
      for (std::size_t run = 0; run < part.rows.size(); ++run)
        start[part.rows[run] + std::size_t{2}] += part.run_sizes[run];
      has_values |= part.values.size() > 0;
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
    covariates.resize(start.back());
    values.resize(has_values ? start.back() : 0);
    for (RowJoin::Cells& stored : parts) {
      const RowJoin::Cells part = std::move(stored);
      for (std::size_t run = 0, k = 0; run < part.rows.size(); ++run)
        for (const std::size_t end = k + part.run_sizes[run]; k < end; ++k) {
          const std::size_t place = start[part.rows[run] + std::size_t{1}]++;
          covariates[place] = part.places[part.covariates[k]];
          if (has_values) values[place] = part.value(k);
        }
      reporter.poll();
    }
  }
};

/// One for each thread, whose blocks must rise: what it has seen in one then never needs clearing.
class BlockFiller {
 public:
  BlockFiller(const NameTable& names, const RowIndex& index) : names_(names), index_(index) {}

  /// The block's rows are those from `first` on, and among the cells those from `offset` on.
  void fill(RowBlock& block, std::size_t first, const RowCells& cells, std::size_t offset) {
    Eras& eras = block.eras;
    const std::size_t rows = eras.lengths.size();
    const std::size_t* const start = cells.start.data() + offset;
    const std::size_t count = start[rows] - start[0];
    if (count > kMaxEras)
      refuse("{} neighbouring outcome rows are past the limit of {} covariate rows", rows,
             with_commas(kMaxEras));
    row_ends_.assign(count + 1, 0);
    for (std::size_t row = 1; row <= rows; ++row) ++row_ends_[start[row] - start[0]];
    seen_.resize(names_.size());
    eras.indicators.fill(count, names_.size(), [&](auto* ids) {
      number(cells.covariates.data() + start[0], count, first, block.covariates, ids);
    });
    if (cells.values.empty()) {
      eras.indicator_start.resize(rows + 1);
      for (std::size_t row = 0; row <= rows; ++row)
        eras.indicator_start[row] = static_cast<std::uint32_t>(start[row] - start[0]);
      return;
    }
    const Eras bare = std::exchange(eras, {});
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t k = start[row]; k < start[row + 1]; ++k)
        eras.add(bare.indicators[k - start[0]], cells.values[k]);
      eras.end_era(bare.lengths[row]);
    }
    eras.shrink_to_fit();
  }

 private:
  struct Seen {
    /// One past the last row that had the covariate, and its number in that row's block.
    std::uint32_t until = 0;
    std::uint32_t id = 0;
  };

  /// Counts the covariates as the block meets them, and finds any that a row has twice.
  template <class Id>
  [[gnu::noinline]] void number(const std::uint32_t* covariates, std::size_t count,
                                std::size_t first, NameList& met, Id* ids) {
    Seen* const seen = seen_.data();
    const std::uint32_t* const row_ends = row_ends_.data();
    auto until = static_cast<std::uint32_t>(first + 1);
    for (std::size_t k = 0; k < count; ++k) {
      until += row_ends[k];
      Seen& known = seen[covariates[k]];
      if (known.until == until)
        throw RowJoin::DuplicateCell{index_.id_of(until - 1), std::string(names_[covariates[k]])};
      if (known.until <= first) {
        known.id = static_cast<std::uint32_t>(met.size());
        met.push_back(names_[covariates[k]]);
      }
      known.until = until;
      ids[k] = static_cast<Id>(known.id);
    }
  }

  const NameTable& names_;
  const RowIndex& index_;
  std::vector<Seen> seen_;
  /// How many rows end just before each cell.
  std::vector<std::uint32_t> row_ends_;
};

/// Cuts a block without entries into pieces of `size` rows.
void split_block(const RowBlock& block, std::size_t size, std::vector<RowBlock>& pieces) {
  std::size_t subject = 0;
  auto ids = block.id_runs.begin();
  std::uint32_t place = 0;
  for (std::size_t row = 0; row < block.events.size(); ++row) {
    RowBlock& piece = row % size == 0 ? pieces.emplace_back() : pieces.back();
    if (subject + 1 < block.run_start.size() && block.run_start[subject + 1] == row) ++subject;
    piece.set_subject(block.run_subjects[subject]);
    piece.end_era(block.events[row], block.eras.lengths[row]);
    if (!block.weights.empty()) piece.weights.push_back(block.weights[row]);
    if (ids == block.id_runs.end()) continue;
    piece.identify(ids->first_id + place, ids->first_place + place);
    if (++place == ids->size) ++ids, place = 0;
  }
}

}  // namespace

/// A block is filled by one thread, with scratch for each of its cells.
void RowJoin::split_crowded_blocks() {
  constexpr std::size_t kBlockCells = std::size_t{1} << 20U;
  std::size_t cells = 1;
  for (const Cells& part : cells_) cells += part.covariates.size();
  const std::size_t most_rows = 1 + kBlockCells * index_.size() / cells;
  for (RowBlock& block : std::exchange(blocks_, {})) {
    if (block.events.size() > 2 * most_rows) {
      split_block(block, most_rows, blocks_);
    } else {
      blocks_.push_back(std::move(block));
    }
  }
}

void RowJoin::finish(int threads, const Reporter& reporter) {
  split_crowded_blocks();
  std::uint32_t last = 0;
  const bool in_order = std::all_of(cells_.begin(), cells_.end(), [&](const Cells& part) {
    return std::exchange(last, part.rows.back()) <= part.rows[0] &&
           std::is_sorted(part.rows.begin(), part.rows.end());
  });
  std::vector<std::size_t> first_row{0};
  for (const RowBlock& block : blocks_)
    first_row.push_back(first_row.back() + block.eras.lengths.size());
  std::vector<PartRange> parts;
  for (std::size_t b = 0; in_order && b < blocks_.size(); ++b)
    parts.emplace_back(
        std::partition_point(cells_.begin(), cells_.end(),
                             [&](const Cells& part) { return part.rows.back() < first_row[b]; }),
        std::partition_point(cells_.begin(), cells_.end(),
                             [&](const Cells& part) { return part.rows[0] < first_row[b + 1]; }));
  std::vector<RowCells> cells(in_order ? threads : 1);
  if (!in_order) cells[0].sort(std::move(cells_), index_.size(), reporter);
  std::vector<BlockFiller> fillers(threads, BlockFiller(covariates_, index_));
  const auto hand_over = [&](RowBlock& block) { assembler_.add(std::move(block)); };
  OrderedMerge<RowBlock, decltype(hand_over)> ordered(hand_over, blocks_.size());
  for_each("kccd::join", blocks_.size(), threads, [&](std::size_t b, int worker) {
    const bool sound = ordered.add(b, [&] {
      if (in_order) cells[worker].gather(parts[b], first_row[b], first_row[b + 1]);
      fillers[worker].fill(blocks_[b], first_row[b], cells[in_order ? worker : 0],
                           in_order ? 0 : first_row[b]);
      return std::move(blocks_[b]);
    });
    if (!sound) ordered.rethrow();
  });
  cells_.clear();
  index_ = {};
}

}  // namespace kccd::detail
