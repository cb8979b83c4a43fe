#include "data/rows/row_assembler.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "data/rows/row_outcomes.hpp"
#include "data/rows/row_summary.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

template <class T>
std::vector<T> in_order(std::vector<T> values, const std::vector<std::uint32_t>& places) {
  std::vector<T> sorted(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) sorted[i] = values[places[i]];
  return sorted;
}

/// Calls use(id, value) for the entries of a block's row, with the ids of the whole table.
template <class Use>
void each_entry_as_read(const Eras& eras, std::size_t row, const std::uint32_t* ids,
                        const Use& use) {
  eras.indicators.visit([&](const auto* own) {
    for (std::size_t e = eras.indicator_start[row], end = eras.indicator_start[row + 1]; e < end;
         ++e)
      use(ids[own[e]], 1.0);
  });
  for (std::size_t v = eras.first_value(row); v < eras.first_value(row + 1); ++v)
    use(ids[eras.value_ids[v]], eras.values[v]);
}

}  // namespace

void RowAssembler::add(RowBlock block) {
  const std::size_t first = read_.rows();
  const std::size_t count = block.eras.size();
  if (first + count > kMaxEras)
    refuse("{}: past the limit of {} rows", source_, with_commas(kMaxEras));
  for (const IdRun& run : block.id_runs)
    for (std::uint32_t k = 0; k < run.size; ++k) {
      read_.ids.push_back(run.first_id + k);
      lines_.push_back(run.first_place + k);
    }
  for (std::size_t k = 0; k < count; ++k) {
    read_.y.push_back(block.events[k]);
    read_.time.push_back(block.eras.lengths[k]);
    read_.weights.push_back(block.weights.empty() ? 1 : block.weights[k]);
  }
  block.run_start.push_back(static_cast<std::uint32_t>(count));
  for (std::size_t run = 0; run < block.run_subjects.size(); ++run)
    read_.subjects.resize(first + block.run_start[run + 1],
                          strata_.intern(block.run_subjects[run]));
  block.eras.lengths = {};
  blocks_.push_back({std::move(block.eras), number_covariates(block), first});
}

/// A column that is the same in all rows, or differs in all, groups none of them.
void RowAssembler::drop_unused_strata() {
  if (rules_.strata() != Need::unused && !origin_.strata_declined) return;
  if (strata_.size() > 1 && strata_.size() < read_.rows())
    warn(text(
        "{}: the column {} parts the rows into {} groups, but {} takes all rows as independent; "
        "{}, "
        "and --ignore-columns leaves the column out",
        origin_.table, quote(origin_.strata), with_commas(strata_.size()), rules_.facts().title,
        origin_.strata_declined
            ? "--subject-column makes them strata"
            : "--model conditional-logistic and --model sccs condition on them"));
  strata_ = NameTable();
  strata_.intern(kOnlyStratum);
  std::fill(read_.subjects.begin(), read_.subjects.end(), 0);
}

/// Strata keep the order in which they were first met, and rows that tie keep theirs.
Responses RowAssembler::sort_rows(int threads) {
  Responses rows;
  std::vector<std::uint32_t>& start = rows.stratum_start;
  start.assign(strata_.size() + 1, 0);
  for (const std::uint32_t stratum : read_.subjects) ++start[stratum + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<std::uint32_t> next = start;
  rows.places.resize(read_.rows());
  for (std::uint32_t k = 0; k < read_.rows(); ++k) rows.places[next[read_.subjects[k]]++] = k;
  if (rules_.fits() && rules_.model == Model::cox)
    for_each("kccd::sort_times", rows.strata(), threads, [&](std::size_t s, int) {
      std::vector<std::tuple<double, bool, std::uint32_t>> order;
      order.reserve(start[s + 1] - start[s]);
      for (std::size_t i = start[s]; i < start[s + 1]; ++i)
        order.emplace_back(-read_.time[rows.places[i]], read_.y[rows.places[i]] > 0,
                           rows.places[i]);
      std::sort(order.begin(), order.end());
      for (std::size_t k = 0; k < order.size(); ++k)
        rows.places[start[s] + k] = std::get<2>(order[k]);
    });
  rows.ids = in_order(std::move(read_.ids), rows.places);
  rows.y = in_order(std::move(read_.y), rows.places);
  rows.time = in_order(std::move(read_.time), rows.places);
  rows.weights = in_order(std::move(read_.weights), rows.places);
  rows.subjects = in_order(std::move(read_.subjects), rows.places);
  return rows;
}

void RowAssembler::judge(const Responses& rows) try {
  if (const std::string doubt = judge_outcomes(rows, rules_.model); !doubt.empty())
    warn(text("{}: {}", origin_.table, doubt));
} catch (const OutcomeFault& fault) {
  if (!fault.row) refuse("{}: {}", origin_.table, fault.cause);
  refuse("{}:{}: stratum {} {}", origin_.table, lines_[rows.places[*fault.row]],
         quote(strata_[rows.subjects[*fault.row]]), fault.cause);
}

void RowAssembler::set_subjects(Responses& rows, std::vector<std::uint64_t>& keys,
                                int threads) const {
  constexpr std::size_t kKeysAtOnce = 16384;
  const bool by_strata = draws_strata(rules_.strata(), rows);
  if (!by_strata) std::iota(rows.subjects.begin(), rows.subjects.end(), 0U);
  keys.resize(by_strata ? rows.strata() : rows.rows());
  for_each("kccd::keys", keys.size() / kKeysAtOnce + 1, threads, [&](std::size_t part, int) {
    for (std::size_t i = part * kKeysAtOnce; i < std::min(keys.size(), (part + 1) * kKeysAtOnce);
         ++i)
      keys[i] = by_strata ? subject_key(strata_[i]) : subject_key(std::to_string(rows.ids[i]));
  });
}

Design RowAssembler::make_design(const Responses& rows, std::size_t covariates, int threads) {
  std::vector<std::uint8_t> is_real(covariates);
  for (const Block& block : blocks_)
    for (const std::uint32_t id : block.eras.value_ids) is_real[block.covariates[id]] = 1;
  const bool any_real = std::count(is_real.begin(), is_real.end(), 1) > 0;
  const std::size_t intercept = rules_.facts().has_intercept ? 1 : 0;
  std::vector<std::uint32_t> row_at(rows.rows());
  for (std::uint32_t i = 0; i < rows.rows(); ++i) row_at[rows.places[i]] = i;

  Design design;
  SparseRows& ones = design.indicators;
  SparseRows& reals = design.reals;
  for (SparseRows* part : {&ones, &reals}) part->start.resize(rows.rows() + 1);
  for_each("kccd::count_entries", blocks_.size(), threads, [&](std::size_t b, int) {
    const Eras& eras = blocks_[b].eras;
    for (std::size_t k = 0; k < eras.size(); ++k) {
      std::size_t real = 0;
      if (any_real)
        each_entry_as_read(eras, k, blocks_[b].covariates.data(),
                           [&](std::uint32_t id, double) { real += is_real[id]; });
      const std::size_t all = eras.indicator_start[k + 1] - eras.indicator_start[k] +
                              eras.first_value(k + 1) - eras.first_value(k);
      const std::size_t row = row_at[blocks_[b].first_row + k];
      ones.start[row + 1] = intercept + all - real;
      reals.start[row + 1] = real;
    }
  });
  for (SparseRows* part : {&ones, &reals})
    std::partial_sum(part->start.begin(), part->start.end(), part->start.begin());
  reals.values.resize(reals.start.back());

  // The ids start as zeros, which is the intercept's.
  const auto fill = [&](auto* one_ids, auto* real_ids) {
    for_each("kccd::place_entries", blocks_.size(), threads, [&](std::size_t b, int) {
      const Block block = std::move(blocks_[b]);
      for (std::size_t k = 0; k < block.eras.size(); ++k) {
        const std::size_t row = row_at[block.first_row + k];
        std::size_t one = ones.start[row] + intercept;
        std::size_t real = reals.start[row];
        each_entry_as_read(block.eras, k, block.covariates.data(), [&](std::uint32_t id, double x) {
          if (is_real[id] == 0) {
            one_ids[one++] = id;
          } else {
            real_ids[real] = id;
            reals.values[real++] = x;
          }
        });
      }
    });
  };
  ones.ids.fill(ones.start.back(), covariates, [&](auto* one_ids) {
    reals.ids.fill(reals.start.back(), covariates,
                   [&](auto* real_ids) { fill(one_ids, real_ids); });
  });
  return design;
}

std::shared_ptr<RowTable> RowAssembler::finish(int threads, const Reporter& reporter) {
  const ModelFacts& facts = rules_.facts();
  if (read_.rows() == 0) refuse("{}: there are no rows", origin_.table);
  if (facts.has_intercept && knows(kIntercept))
    refuse("{}: a covariate is named {}, but {} adds its own; rename it, or leave it out", source_,
           quote(kIntercept), facts.title);
  auto table = std::make_shared<RowTable>();
  table->model = rules_.model;
  table->ranks = ranks_;
  if (facts.has_intercept) table->covariates.emplace_back(kIntercept);
  const std::vector<std::uint32_t> place = sort_covariates(table->covariates);
  for (Block& block : blocks_)
    for (std::uint32_t& id : block.covariates) id = place[id];

  drop_unused_strata();
  Responses rows = sort_rows(threads);
  if (rules_.fits()) judge(rows);
  if (rules_.fits() && table->covariates.empty())
    refuse("{}: no row has a covariate, so there is nothing to estimate", source_);
  set_subjects(rows, table->keys, threads);
  // What the join has freed would otherwise be held as a third copy of the cells.
  trim_heap();
  reporter.poll();
  table->design = std::make_shared<Design>(make_design(rows, table->covariates.size(), threads));
  table->responses = std::make_shared<Responses>(std::move(rows));
  table->warnings = gather_warnings();
  reporter.poll();
  summarize(*table, threads);
  return table;
}

}  // namespace kccd::detail
