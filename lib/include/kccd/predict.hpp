#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kccd/result.hpp"
#include "kccd/sources.hpp"

namespace kccd {

/// In the order of the data's rows. With eta = x'beta, a value is the probability under logistic
/// regression, the expected count time * exp(eta) under Poisson regression, and otherwise the ratio
/// exp(eta) against a row of zeros. It is NaN where infinite estimates leave no limit.
struct Predictions {
  std::vector<std::int64_t> row_ids;
  std::vector<double> values;
  std::vector<std::string> warnings;
};

/// What predict() needs from a folder of results: the model, `converged`, and each estimate with
/// its name and status.
Result read_fit(const std::string& directory);

/// For OHDSI's two tables, a wide table or a regression's binary form. No outcome is needed.
/// Covariates without an estimate count as 0; if the fit knows none of them, this throws
/// InputError.
Predictions predict(const Result& fit, const std::string& path, const ReadOptions& options = {},
                    const ProgressCallback& progress = {});
/// For OHDSI's two tables, or a wide table if `covariates` is empty.
Predictions predict(const Result& fit, const ArrowTable& outcomes, const ArrowTable& covariates,
                    const ReadOptions& options = {}, const ProgressCallback& progress = {});

/// Does what `kccd predict` does. `out` is replaced once it is complete, unless it is an input.
Predictions write_predictions(const std::string& directory, const std::string& path,
                              const std::string& out, const ReadOptions& options = {},
                              const ProgressCallback& progress = {});

}  // namespace kccd
