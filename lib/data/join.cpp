#include "data/join.hpp"

#include <numeric>
#include <utility>

#include "data/limits.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

struct RowJoin::ByRow {
  std::vector<std::size_t> start;
  std::vector<std::uint32_t> covariates;
  /// Empty if all are 1.
  std::vector<double> values;
};

void RowJoin::add(Outcomes& part, std::int64_t row_id, std::string_view stratum, double events,
                  double length, std::size_t place) const {
  check_era(events, length);
  const bool kept = assembler_.ranks().owns(subject_key(stratum));
  if (!kept && !checks(row_id)) return;
  part.row_ids.push_back(row_id);
  part.places.push_back(place);
  part.kept.push_back(kept);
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
  if (row_ids_.size() + part.row_ids.size() > kMaxEras)
    refuse("the outcomes are past the limit of {} rows for one process", with_commas(kMaxEras));
  for (std::size_t k = 0; k < part.row_ids.size(); ++k) {
    const std::uint32_t row = part.kept[k] ? static_cast<std::uint32_t>(row_ids_.size()) : kForeign;
    if (!row_of_.emplace(part.row_ids[k], row).second)
      throw DuplicateRow{part.row_ids[k], part.places[k]};
    if (part.kept[k]) row_ids_.push_back(part.row_ids[k]);
  }
  part.rows.eras.shrink_to_fit();
  blocks_.push_back(std::move(part.rows));
}

void RowJoin::add(Cells& part, std::int64_t row_id, std::string_view covariate,
                  double value) const {
  check_value(value);
  const auto found = row_of_.find(row_id);
  if (found == row_of_.end() && checks(row_id))
    reject("rowId {} has no row in the outcomes", row_id);
  if (found == row_of_.end() || found->second == kForeign) return;
  part.rows.push_back(found->second);
  part.covariates.push_back(part.names.intern(covariate));
  part.values.push_back(value);
}

void RowJoin::merge(Cells& part) {
  for (std::size_t j = 0; j < part.names.size(); ++j) covariates_.intern(part.names[j]);
  if (covariates_.size() > kMaxCovariates)
    refuse("the covariates are past the limit of {} ids", with_commas(kMaxCovariates));
  part.rows.shrink_to_fit();
  part.covariates.shrink_to_fit();
  part.values.shrink_to_fit();
  cells_.push_back(std::move(part));
}

RowJoin::ByRow RowJoin::sort_cells(const Reporter& reporter) {
  // Counts go two places up, so that filling leaves each row's start one place lower.
  ByRow sorted{std::vector<std::size_t>(row_ids_.size() + 2), {}, {}};
  bool has_values = false;
  for (const Cells& part : cells_) {
    for (std::size_t k = 0; k < part.rows.size(); ++k) {
      ++sorted.start[part.rows[k] + std::size_t{2}];
      has_values |= part.values[k] != 1;
    }
  }
  std::partial_sum(sorted.start.begin(), sorted.start.end(), sorted.start.begin());
  sorted.covariates.resize(sorted.start.back());
  sorted.values.resize(has_values ? sorted.start.back() : 0);
  for (Cells& stored : cells_) {
    const Cells part = std::move(stored);
    std::vector<std::uint32_t> renumber(part.names.size());
    for (std::size_t j = 0; j < renumber.size(); ++j)
      renumber[j] = covariates_.intern(part.names[j]);
    for (std::size_t k = 0; k < part.rows.size(); ++k) {
      const std::size_t place = sorted.start[part.rows[k] + std::size_t{1}]++;
      sorted.covariates[place] = renumber[part.covariates[k]];
      if (has_values) sorted.values[place] = part.values[k];
    }
    reporter.poll();
  }
  return sorted;
}

void RowJoin::fill(RowBlock& block, std::size_t first_row, const ByRow& cells) const {
  struct Seen {
    std::uint32_t id;
    std::size_t last_row;
  };
  tsl::robin_map<std::uint32_t, Seen> seen;
  const Eras bare = std::exchange(block.eras, {});
  if (cells.start[first_row + bare.size()] - cells.start[first_row] > kMaxEras)
    refuse("{} neighbouring outcome rows are past the limit of {} covariate rows", bare.size(),
           with_commas(kMaxEras));
  for (std::size_t row = first_row; row < first_row + bare.size(); ++row) {
    for (std::size_t k = cells.start[row]; k < cells.start[row + 1]; ++k) {
      auto [found, fresh] = seen.try_emplace(
          cells.covariates[k], Seen{static_cast<std::uint32_t>(seen.size()), SIZE_MAX});
      if (fresh) block.covariates.push_back(covariates_[cells.covariates[k]]);
      if (std::exchange(found.value().last_row, row) == row)
        throw DuplicateCell{row_ids_[row], std::string(covariates_[cells.covariates[k]])};
      block.eras.add(found->second.id, cells.values.empty() ? 1 : cells.values[k]);
    }
    block.eras.end_era(bare.lengths[row - first_row]);
  }
  block.eras.shrink_to_fit();
}

void RowJoin::finish(int threads, const Reporter& reporter) {
  row_of_ = {};
  const ByRow cells = sort_cells(reporter);
  std::vector<std::size_t> first_row{0};
  for (const RowBlock& block : blocks_) first_row.push_back(first_row.back() + block.eras.size());
  for_each("kccd::join", blocks_.size(), threads,
           [&](std::size_t b, int) { fill(blocks_[b], first_row[b], cells); });
  for (RowBlock& block : blocks_) assembler_.add(std::move(block));
}

}  // namespace kccd::detail
