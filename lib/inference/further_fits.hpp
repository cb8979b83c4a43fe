#pragma once

// Further fits to the cases of a study, which leave its own as it is.

#include "inference/analysis.hpp"
#include "kccd/dataset.hpp"
#include "kccd/progress.hpp"
#include "kccd/result.hpp"

namespace kccd::detail {

bool has_covariate(const Dataset& data, const std::string& name);

/// Null if the fit has no covariate of that name.
const Estimate* find_row(const std::vector<Estimate>& rows, const std::string& name);

/// For the mode alone, without draws or resamples.
FitOptions without_resampling(FitOptions options);

/// For another model of the cases of `main`, at its variances, with no profile.
FitOptions refit_options(const Result& main);
/// The same, once its data are known, which may lack covariates that the options name.
FitOptions refit_options(const Result& main, const Dataset& data);

/// Takes the prior from a covariate, if the data have it. Returns whether they do.
bool free_from_prior(const std::string& name, const Dataset& data, FitOptions& options);

/// The groups go if the options leave none of their members a prior.
Result fit_again(const Dataset& data, FitOptions options, FitPurpose purpose,
                 const ProgressCallback& progress);

}  // namespace kccd::detail
