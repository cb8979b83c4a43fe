#pragma once

#include "kccd/study.hpp"
#include "records/sources.hpp"

namespace kccd::detail {

/// Lends the columns to `options.tables`.
void add_tables(const RecordTables& tables, StudyOptions& options);

/// Makes the options name their tables, and returns the way to them and to any files beside them.
RecordFiles use_tables(StudyOptions& options);

}  // namespace kccd::detail
