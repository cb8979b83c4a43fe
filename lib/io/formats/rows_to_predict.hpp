#pragma once

// Rows for the model of the options, or else of a binary file, or else the case series. Outcomes,
// strata and weights are not read, and time only for Poisson regression. Rows from a binary file
// keep their order there, so only `places` gives that of the input.

#include "data/rows/row_table.hpp"
#include "io/text/text_source.hpp"
#include "kccd/sources.hpp"

namespace kccd::detail {

/// From OHDSI's two tables in a folder, a wide table, or the binary form of a regression.
std::shared_ptr<const RowTable> read_rows_to_predict(const std::string& path,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress = {});
/// From OHDSI's two tables, wherever each comes from.
std::shared_ptr<const RowTable> read_rows_to_predict(const std::function<TextSource()>& outcomes,
                                                     const std::function<TextSource()>& covariates,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress = {});
std::shared_ptr<const RowTable> read_rows_to_predict(const ArrowTable& outcomes,
                                                     const ArrowTable& covariates,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress = {});
std::shared_ptr<const RowTable> read_rows_to_predict(const ArrowTable& wide,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress = {});

}  // namespace kccd::detail
