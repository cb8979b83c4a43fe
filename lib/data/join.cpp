// The rows and the cells as they come. join_cells.cpp puts them together.
#include "data/join.hpp"

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>

#include "data/limits.hpp"

namespace kccd::detail {
namespace {

/// The processor's own guess stops at the end of each page.
inline void fetch_ahead(const void* place) {
  __builtin_prefetch(static_cast<const char*>(place) + 4096);
}

/// Numbers a part's covariates. Most are found at once in a cache, which needs no search.
class CovariateNumbers {
 public:
  CovariateNumbers(std::vector<std::int64_t>& ids, std::int64_t first)
      : ids_(ids), all_(kSlots / 2), cache_(kSlots, {first, look_up(first)}) {}

  template <class Number>
  [[gnu::noinline]] void number(const std::int64_t* ids, std::size_t count, Number* numbers) {
    Entry* const cache = cache_.data();
    for (std::size_t k = 0; k < count; ++k) {
      const std::int64_t id = ids[k];
      fetch_ahead(ids + k);
      // Neighbouring ids stay neighbours, and those in steps of a round number spread out.
      const auto bits = static_cast<std::uint64_t>(id);
      Entry& entry = cache[(bits + bits / kSlots) % kSlots];
      if (entry.id != id) entry = {id, look_up(id)};
      numbers[k] = static_cast<Number>(entry.number);
    }
  }

 private:
  static constexpr std::size_t kSlots = 8192;
  struct Entry {
    std::int64_t id;
    std::uint32_t number;
  };

  [[gnu::noinline]] std::uint32_t look_up(std::int64_t id) {
    const auto [entry, is_new] = all_.try_emplace(id, static_cast<std::uint32_t>(ids_.size()));
    if (is_new) ids_.push_back(id);
    return entry->second;
  }

  std::vector<std::int64_t>& ids_;
  tsl::robin_map<std::int64_t, std::uint32_t, IdHash> all_;
  std::vector<Entry> cache_;
};

/// Notes where runs of one id start, with no branch that depends on that. Returns how many do.
[[gnu::noinline]] std::size_t find_runs(const CovariateColumns& columns, std::uint32_t* starts,
                                        bool& all_ones) {
  constexpr std::uint64_t kOne = 0x3ff0000000000000;
  const std::int64_t* const ids = columns.row_id;
  const double* const values = columns.covariate_value;
  std::uint64_t other_bits = 0;
  std::size_t runs = 0;
  std::int64_t last = ~ids[0];
  for (std::size_t k = 0, size = columns.size; k < size; ++k) {
    starts[runs] = static_cast<std::uint32_t>(k);
    runs += std::exchange(last, ids[k]) != ids[k] ? 1 : 0;
    fetch_ahead(ids + k);
    if (values == nullptr) continue;
    fetch_ahead(values + k);
    std::uint64_t bits = 0;
    std::memcpy(&bits, values + k, sizeof bits);
    other_bits |= bits ^ kOne;
  }
  all_ones = other_bits == 0;
  return runs;
}

}  // namespace

void RowJoin::add(Outcomes& part, std::int64_t row_id, std::string_view stratum, double events,
                  double length, std::size_t place) const {
  assembler_.rules().check(events, length);
  const Ranks& ranks = assembler_.ranks();
  const bool kept = ranks.size() == 1 || ranks.owns(subject_key(stratum));
  if (!kept && !checks(row_id)) return;
  part.rows.identify(row_id, place, kept);
  if (!kept) return;
  part.rows.set_subject(stratum);
  part.rows.end_era(events, length);
}

void RowJoin::weigh(Outcomes& part, std::string_view stratum, double weight,
                    std::size_t place) const {
  check_weight(weight);
  if (!assembler_.rules().makes_eras()) return part.rows.weights.push_back(weight);
  const std::uint64_t key = subject_key(stratum);
  const bool known = !part.weights.empty() && part.weights.back().key == key &&
                     part.weights.back().value == weight;
  if (!known && assembler_.ranks().owns(key)) part.weights.push_back({key, weight, place});
}

bool RowJoin::add_all(Outcomes& part, OutcomeColumns columns, std::size_t first_place) const try {
  if (assembler_.ranks().size() > 1 || columns.size == 0 || columns.row_id == nullptr) return false;
  const auto stand_in = [&](auto& column, auto value) {
    std::vector<decltype(value)> same(column == nullptr ? columns.size : 0, value);
    if (column == nullptr) column = same.data();
    return same;
  };
  const auto strata = stand_in(columns.stratum_id, std::int64_t{0});
  const auto outcomes = stand_in(columns.y, 0.0);
  const auto times = stand_in(columns.time, 1.0);
  const RowRules rules = assembler_.rules();
  RowBlock& rows = part.rows;
  std::size_t run = 0;
  const auto end_run = [&](std::size_t end) {
    rows.id_runs.push_back(
        {columns.row_id[run], first_place + run, static_cast<std::uint32_t>(end - run), true});
    run = end;
  };
  for (std::size_t k = 0; k < columns.size; ++k) {
    fetch_ahead(columns.row_id + k);
    fetch_ahead(columns.stratum_id + k);
    fetch_ahead(columns.y + k);
    fetch_ahead(columns.time + k);
    rules.check(columns.y[k], columns.time[k]);
    if (k > 0 && (columns.row_id[k] == INT64_MIN || columns.row_id[k] - 1 != columns.row_id[k - 1]))
      end_run(k);
    const bool starts = k == 0 || columns.stratum_id[k] != columns.stratum_id[k - 1];
    if (starts) {
      rows.run_subjects.push_back(std::to_string(columns.stratum_id[k]));
      rows.run_start.push_back(static_cast<std::uint32_t>(k));
    }
    if (columns.weights != nullptr &&
        (starts || !rules.makes_eras() || columns.weights[k] != columns.weights[k - 1]))
      weigh(part, rows.run_subjects.back(), columns.weights[k], first_place + k);
  }
  end_run(columns.size);
  rows.events.assign(columns.y, columns.size);
  rows.eras.lengths.assign(columns.time, columns.size);
  return true;
} catch (const RowError&) {
  return false;
}

void RowJoin::merge(Outcomes& part) {
  for (const Outcomes::Weight& weight : part.weights)
    if (!assembler_.weigh(weight.key, weight.value)) throw UnevenWeight{weight.place};
  if (index_.size() + part.rows.eras.lengths.size() > kMaxEras)
    refuse("the outcomes are past the limit of {} rows for one process", with_commas(kMaxEras));
  for (const IdRun& run : part.rows.id_runs)
    if (const auto known = index_.add(run.first_id, run.size, !run.kept))
      throw DuplicateRow{run.first_id + *known, run.first_place + *known};
  if (assembler_.rules().makes_eras()) part.rows.id_runs = std::vector<IdRun>();
  // The join gives the rows their entries.
  part.rows.eras.indicator_start = {0};
  part.rows.eras.shrink_to_fit();
  blocks_.push_back(std::move(part.rows));
}

void RowJoin::add_value(Cells& part, std::size_t cell, double value) {
  check_value(value);
  while (part.values.size() < cell) part.values.push_back(1);
  part.values.push_back(value);
}

void RowJoin::add(Cells& part, std::int64_t row_id, std::string_view covariate,
                  double value) const {
  check_value(value);
  std::uint32_t row = 0;
  const bool known = index_.find(row_id, part.hint, row);
  if (!known && checks(row_id)) reject("rowId {} has no row in the outcomes", row_id);
  if (!known || row == RowIndex::kForeign) return;
  if (part.rows.empty() || part.rows.back() != row) {
    if (!part.rows.empty()) part.run_sizes.push_back(std::exchange(part.open_size, 0));
    part.rows.push_back(row);
  }
  ++part.open_size;
  if (value != 1) add_value(part, part.covariates.size(), value);
  part.covariates.push_back(part.names.intern(covariate));
}

bool RowJoin::add_all(Cells& part, const CovariateColumns& columns) const try {
  const std::size_t size = columns.size;
  if (assembler_.ranks().size() > 1 || size == 0 || columns.row_id == nullptr ||
      columns.covariate_id == nullptr)
    return false;
  CovariateNumbers known(part.ids, columns.covariate_id[0]);
  part.covariates.fill(size, size - 1,
                       [&](auto* numbers) { known.number(columns.covariate_id, size, numbers); });

  const std::unique_ptr<std::uint32_t[]> scratch(new std::uint32_t[size + 1]);
  std::uint32_t* const starts = scratch.get();
  bool all_ones = false;
  const std::size_t runs = find_runs(columns, starts, all_ones);
  for (std::size_t k = 0; k < size && !all_ones; ++k)
    if (columns.covariate_value[k] != 1) add_value(part, k, columns.covariate_value[k]);
  starts[runs] = static_cast<std::uint32_t>(size);
  part.rows.resize(runs);
  for (std::size_t run = 0; run < runs; ++run) {
    if (!index_.find(columns.row_id[starts[run]], part.hint, part.rows[run])) return false;
    starts[run] = starts[run + 1] - starts[run];
  }
  part.run_sizes.reserve(runs);
  part.run_sizes.assign(starts, runs - 1);
  part.open_size = starts[runs - 1];
  return true;
} catch (const RowError&) {
  return false;
}

void RowJoin::merge(Cells& part) {
  if (part.rows.empty()) return;
  part.run_sizes.push_back(part.open_size);
  for (std::size_t j = 0; j < part.names.size(); ++j)
    part.places.push_back(covariates_.intern(part.names[j]));
  for (const std::int64_t id : part.ids) {
    const auto [entry, is_new] = place_of_id_.try_emplace(id);
    if (is_new) entry.value() = covariates_.intern(std::to_string(id));
    part.places.push_back(entry->second);
  }
  if (covariates_.size() > kMaxCovariates)
    refuse("the covariates are past the limit of {} ids", with_commas(kMaxCovariates));
  part.names = {};
  part.ids = std::vector<std::int64_t>();
  part.rows.shrink_to_fit();
  part.run_sizes.shrink_to_fit();
  part.covariates.shrink_to_fit();
  part.values.shrink_to_fit();
  cells_.push_back(std::move(part));
}

}  // namespace kccd::detail
