#include "io/arrow/borrowed_columns.hpp"

namespace kccd {

Dataset make_dataset(const OutcomeColumns& outcomes, const CovariateColumns& covariates,
                     Model model) {
  std::vector<detail::BorrowedColumn> columns;
  const auto offer = [&](const char* name, const auto* values, std::size_t rows) {
    if (values != nullptr || rows == 0) columns.push_back({name, values});
  };
  offer("rowId", outcomes.row_id, outcomes.size);
  offer("stratumId", outcomes.stratum_id, outcomes.size);
  offer("y", outcomes.y, outcomes.size);
  offer("time", outcomes.time, outcomes.size);
  offer("weights", outcomes.weights, outcomes.size);
  const ArrowTable rows = detail::table_of_columns(std::exchange(columns, {}), outcomes.size);
  offer("rowId", covariates.row_id, covariates.size);
  offer("covariateId", covariates.covariate_id, covariates.size);
  columns.push_back({"covariateValue", 1.0});
  if (covariates.covariate_value != nullptr) columns.back().values = covariates.covariate_value;
  ReadOptions options;
  options.model = model;
  return read_tables(rows, detail::table_of_columns(columns, covariates.size), options);
}

}  // namespace kccd
