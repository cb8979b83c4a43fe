#include "data/join.hpp"
#include "data/row_assembler.hpp"
#include "kccd/dataset.hpp"
#include "runtime/runtime.hpp"

namespace kccd {
namespace {

using detail::RowJoin;

/// Makes the parts of a table in memory by add_all(part, first row, rows) or, to find what that
/// fails on, by add(part, row), and merges them.
template <class Part, class AddAll, class Add>
void add_rows(RowJoin& join, const char* table, std::size_t size, int threads,
              const AddAll& add_all, const Add& add) {
  constexpr std::size_t kPartRows = 65536;
  const std::size_t round_rows = 8 * kPartRows * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < size; first += round_rows) {
    std::vector<Part> parts((std::min(round_rows, size - first) + kPartRows - 1) / kPartRows);
    detail::for_each("kccd::columns", parts.size(), threads, [&](std::size_t p, int) {
      Part part;
      std::size_t row = first + p * kPartRows;
      const std::size_t end = std::min(size, row + kPartRows);
      if (add_all(parts[p], row, end - row)) return;
      try {
        for (; row < end; ++row) add(part, row);
      } catch (const detail::RowError& error) {
        detail::refuse("{}, row {}: {}", table, row + 1, error.cause);
      }
      parts[p] = std::move(part);
    });
    for (Part& part : parts) join.merge(part);
  }
}

template <class Value>
const Value* from(const Value* optional, std::size_t row) {
  return optional != nullptr ? optional + row : nullptr;
}

void join_columns(const OutcomeColumns& outcomes, const CovariateColumns& covariates,
                  detail::Collector& assembler, int threads) {
  assembler.set_origin({"outcomes", ", row "});
  try {
    RowJoin join(assembler);
    add_rows<RowJoin::Outcomes>(
        join, "outcomes", outcomes.size, threads,
        [&](auto& part, std::size_t k, std::size_t rows) {
          return join.add_all(part,
                              {rows, outcomes.row_id + k, from(outcomes.stratum_id, k),
                               outcomes.y + k, from(outcomes.time, k), from(outcomes.weights, k)},
                              k + 1);
        },
        [&](auto& part, std::size_t k) {
          const std::string stratum = outcomes.stratum_id != nullptr
                                          ? std::to_string(outcomes.stratum_id[k])
                                          : std::string(detail::kOnlyStratum);
          join.add(part, outcomes.row_id[k], stratum, outcomes.y[k],
                   outcomes.time != nullptr ? outcomes.time[k] : 1, k + 1);
          if (outcomes.weights != nullptr) join.weigh(part, stratum, outcomes.weights[k], k + 1);
        });
    add_rows<RowJoin::Cells>(
        join, "covariates", covariates.size, threads,
        [&](auto& part, std::size_t k, std::size_t rows) {
          return join.add_all(part, {rows, covariates.row_id + k, covariates.covariate_id + k,
                                     from(covariates.covariate_value, k)});
        },
        [&](auto& part, std::size_t k) {
          join.add(part, covariates.row_id[k], std::to_string(covariates.covariate_id[k]),
                   covariates.covariate_value != nullptr ? covariates.covariate_value[k] : 1);
        });
    join.finish(threads, {});
  } catch (const RowJoin::DuplicateRow& duplicate) {
    detail::refuse("outcomes, row {}: duplicate rowId {}", duplicate.place, duplicate.row_id);
  } catch (const RowJoin::UnevenWeight& uneven) {
    detail::refuse("outcomes, row {}: {}", uneven.place, RowJoin::UnevenWeight::kCause);
  } catch (const RowJoin::DuplicateCell& duplicate) {
    detail::refuse("covariates: duplicate rows for rowId {} and covariateId {}", duplicate.row_id,
                   duplicate.covariate);
  }
}

}  // namespace

Dataset make_dataset(const OutcomeColumns& outcomes, const CovariateColumns& covariates) {
  return make_dataset(outcomes, covariates, Model::sccs);
}

Dataset make_dataset(const OutcomeColumns& outcomes, const CovariateColumns& covariates,
                     Model model) {
  using detail::Need;
  const detail::RowRules rules{model};
  if ((outcomes.size > 0 && (outcomes.row_id == nullptr || outcomes.y == nullptr)) ||
      (covariates.size > 0 && (covariates.row_id == nullptr || covariates.covariate_id == nullptr)))
    detail::refuse("a required column is a null pointer");
  const bool lacks_strata = rules.strata() == Need::required && outcomes.stratum_id == nullptr;
  if (outcomes.size > 0 &&
      (lacks_strata || (rules.time() == Need::required && outcomes.time == nullptr)))
    detail::refuse("a required column is a null pointer: the model {} needs {}", rules.facts().name,
                   lacks_strata ? "stratum_id" : "time");
  OutcomeColumns used = outcomes;
  if (rules.time() == Need::unused) used.time = nullptr;
  detail::Stopwatch clock;
  const int threads = detail::host_threads(0);
  const auto table = detail::with_assembler("the data", rules, [&](auto& assembler) {
    join_columns(used, covariates, assembler, threads);
    return assembler.finish(threads);
  });
  table->read_seconds = clock.lap();
  return Dataset(table);
}

}  // namespace kccd
