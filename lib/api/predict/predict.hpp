#pragma once

#include <functional>

#include "data/rows/row_table.hpp"
#include "kccd/predict.hpp"

namespace kccd::detail {

using RowReader = std::function<std::shared_ptr<const RowTable>(const ReadOptions&)>;

/// For the rows that read() gives, once `options` have the fit's model.
Predictions predict_rows(const Result& fit, ReadOptions options, const RowReader& read);

}  // namespace kccd::detail
