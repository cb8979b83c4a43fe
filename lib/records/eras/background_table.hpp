#pragma once

#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// For a series with splines, and an amendment that weighs no days.
std::shared_ptr<BackgroundTable> background_table(const CaseSeries& series,
                                                  const Interaction& interaction,
                                                  const Amendment& amendment, int threads,
                                                  Reporter& reporter);

}  // namespace kccd::detail
