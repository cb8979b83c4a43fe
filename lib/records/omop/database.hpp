#pragma once

#include "kccd/sources.hpp"
#include "records/sources.hpp"

namespace kccd::detail {

/// Makes the files those of a database: the one that is `given`, or else the one that
/// `options.omop` names, if it names any. That option then holds its name, without a password.
void use_database(const std::optional<Database>& given, EraOptions& options, RecordFiles& files);

}  // namespace kccd::detail
