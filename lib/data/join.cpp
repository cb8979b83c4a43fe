#include "data/join.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "data/limits.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

// Each of these two calls start(row) and then use(covariate, value) for the cells of the rows from
// `first` to before `last`, row by row. A row may be left out, or started again at once.

class RowJoin::InOrder {
 public:
  explicit InOrder(const std::vector<Cells>& parts) : parts_(parts) {}

  template <class Start, class Use>
  void visit(std::size_t first, std::size_t last, const Start& start, const Use& use) const {
    auto part = std::partition_point(parts_.begin(), parts_.end(),
                                     [first](const Cells& one) { return one.rows.back() < first; });
    for (; part != parts_.end() && part->rows[0] < last; ++part) {
      std::size_t end = 0;
      for (std::size_t run = 0; run < part->rows.size() && part->rows[run] < last; ++run) {
        const std::size_t begin = std::exchange(end, end + part->run_sizes[run]);
        if (part->rows[run] < first) continue;
        start(part->rows[run]);
        for (std::size_t k = begin; k < end; ++k)
          use(part->places[part->covariates[k]], part->value(k));
      }
    }
  }

 private:
  const std::vector<Cells>& parts_;
};

class RowJoin::Sorted {
 public:
  /// Counts go two places up, so that filling leaves each row's start one place lower.
  Sorted(std::vector<Cells> parts, std::size_t rows, const Reporter& reporter) : start_(rows + 2) {
    bool has_values = false;
    for (const Cells& part : parts) {
      for (std::size_t run = 0; run < part.rows.size(); ++run)
        start_[part.rows[run] + std::size_t{2}] += part.run_sizes[run];
      has_values |= part.values.size() > 0;
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    covariates_.resize(start_.back());
    values_.resize(has_values ? start_.back() : 0);
    for (Cells& stored : parts) {
      const Cells part = std::move(stored);
      for (std::size_t run = 0, k = 0; run < part.rows.size(); ++run)
        for (const std::size_t end = k + part.run_sizes[run]; k < end; ++k) {
          const std::size_t place = start_[part.rows[run] + std::size_t{1}]++;
          covariates_[place] = part.places[part.covariates[k]];
          if (has_values) values_[place] = part.value(k);
        }
      reporter.poll();
    }
  }

  template <class Start, class Use>
  void visit(std::size_t first, std::size_t last, const Start& start, const Use& use) const {
    for (std::size_t row = first; row < last; ++row) {
      start(row);
      for (std::size_t k = start_[row]; k < start_[row + 1]; ++k)
        use(covariates_[k], values_.empty() ? 1 : values_[k]);
    }
  }

 private:
  std::vector<std::size_t> start_;
  std::vector<std::uint32_t> covariates_;
  /// Empty if all are 1.
  std::vector<double> values_;
};

void RowJoin::add(Outcomes& part, std::int64_t row_id, std::string_view stratum, double events,
                  double length, std::size_t place) const {
  check_era(events, length);
  const Ranks& ranks = assembler_.ranks();
  const bool kept = ranks.size() == 1 || ranks.owns(subject_key(stratum));
  if (!kept && !checks(row_id)) return;
  Outcomes::Run* run = part.runs.empty() ? nullptr : &part.runs.back();
  if (run != nullptr && run->kept == kept && place == run->first_place + run->size &&
      row_id != INT64_MIN && row_id - 1 == run->first_id + (run->size - 1)) {
    ++run->size;
  } else {
    part.runs.push_back({row_id, place, 1, kept});
  }
  if (!kept) return;
  part.rows.set_subject(stratum);
  part.rows.end_era(events, length);
}

void RowJoin::weigh(Outcomes& part, std::string_view stratum, double weight,
                    std::size_t place) const {
  if (!(weight >= 0 && weight <= kMaxMagnitude))
    reject("the weight is {}, not between 0 and 1e100", weight);
  const std::uint64_t key = subject_key(stratum);
  const bool known = !part.weights.empty() && part.weights.back().key == key &&
                     part.weights.back().value == weight;
  if (!known && assembler_.ranks().owns(key)) part.weights.push_back({key, weight, place});
}

void RowJoin::merge(Outcomes& part) {
  for (const Outcomes::Weight& weight : part.weights)
    if (!assembler_.weigh(weight.key, weight.value)) throw UnevenWeight{weight.place};
  if (index_.size() + part.rows.eras.size() > kMaxEras)
    refuse("the outcomes are past the limit of {} rows for one process", with_commas(kMaxEras));
  for (const Outcomes::Run& run : part.runs)
    if (const auto known = index_.add(run.first_id, run.size, !run.kept))
      throw DuplicateRow{run.first_id + *known, run.first_place + *known};
  part.rows.eras.shrink_to_fit();
  blocks_.push_back(std::move(part.rows));
}

bool RowJoin::open_run(Cells& part, std::int64_t row_id) const {
  const std::optional<std::uint32_t> row = index_.find(row_id, part.hint);
  if (!row && checks(row_id)) reject("rowId {} has no row in the outcomes", row_id);
  if (!row || *row == RowIndex::kForeign) return false;
  if (part.open_size > 0) {
    part.run_sizes.push_back(std::exchange(part.open_size, 0));
    part.rows_rise &= *row > part.rows.back();
  }
  part.rows.push_back(*row);
  part.open_id = row_id;
  return true;
}

void RowJoin::add_value(Cells& part, double value) {
  check_value(value);
  while (part.values.size() < part.covariates.size()) part.values.push_back(1);
  part.values.push_back(value);
}

void RowJoin::merge(Cells& part) {
  if (part.rows.empty()) return;
  part.run_sizes.push_back(part.open_size);
  for (std::size_t j = 0; j < part.names.size(); ++j)
    part.places.push_back(covariates_.intern(part.names[j]));
  if (covariates_.size() > kMaxCovariates)
    refuse("the covariates are past the limit of {} ids", with_commas(kMaxCovariates));
  part.names = {};
  part.numbers = decltype(part.numbers)();
  part.rows.shrink_to_fit();
  part.run_sizes.shrink_to_fit();
  part.covariates.shrink_to_fit();
  part.values.shrink_to_fit();
  cells_.push_back(std::move(part));
}

template <class ByRow>
void RowJoin::fill(const ByRow& cells, int threads) {
  struct Seen {
    /// One past the last row that had the covariate, and its number in that row's block.
    std::uint32_t until = 0;
    std::uint32_t id = 0;
  };
  std::vector<std::size_t> first_row{0};
  for (const RowBlock& block : blocks_) first_row.push_back(first_row.back() + block.eras.size());
  // Each worker's blocks rise, so what it has seen in an earlier one never needs clearing.
  std::vector<std::vector<Seen>> seen_by(threads);
  for_each("kccd::join", blocks_.size(), threads, [&](std::size_t b, int worker) {
    std::vector<Seen>& seen = seen_by[worker];
    seen.resize(covariates_.size());
    RowBlock& block = blocks_[b];
    const Eras bare = std::exchange(block.eras, {});
    const std::size_t first = first_row[b];
    std::size_t row = first;
    const auto end_rows_before = [&](std::size_t next) {
      for (; row < next; ++row) block.eras.end_era(bare.lengths[row - first]);
      if (block.eras.indicators.size() + block.eras.values.size() > kMaxEras)
        refuse("{} neighbouring outcome rows are past the limit of {} covariate rows", bare.size(),
               with_commas(kMaxEras));
    };
    cells.visit(first, first_row[b + 1], end_rows_before,
                [&](std::uint32_t covariate, double value) {
                  Seen& known = seen[covariate];
                  if (known.until > row)
                    throw DuplicateCell{index_.id_of(row), std::string(covariates_[covariate])};
                  if (known.until <= first) {
                    known.id = static_cast<std::uint32_t>(block.covariates.size());
                    block.covariates.push_back(covariates_[covariate]);
                  }
                  known.until = static_cast<std::uint32_t>(row + 1);
                  block.eras.add(known.id, value);
                });
    end_rows_before(first_row[b + 1]);
    block.eras.shrink_to_fit();
  });
}

void RowJoin::finish(int threads, const Reporter& reporter) {
  std::uint32_t last = 0;
  const auto follows = [&](const Cells& part) {
    return part.rows_rise && std::exchange(last, part.rows.back()) <= part.rows[0];
  };
  if (std::all_of(cells_.begin(), cells_.end(), follows)) {
    fill(InOrder(cells_), threads);
  } else {
    fill(Sorted(std::move(cells_), index_.size(), reporter), threads);
  }
  cells_.clear();
  index_ = {};
  for (RowBlock& block : blocks_) assembler_.add(std::move(block));
}

}  // namespace kccd::detail
