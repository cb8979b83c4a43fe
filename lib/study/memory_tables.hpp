#pragma once

#include "eras/sources.hpp"
#include "kccd/study.hpp"

namespace kccd::detail {

/// Makes the options name the tables, and returns the way to them and to any files beside them.
/// They are read as text, so that every check of files applies; a "line" in a message is a row.
RecordFiles use_tables(const RecordTables& tables, StudyOptions& options);

}  // namespace kccd::detail
