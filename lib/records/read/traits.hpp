#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// Reads the column that the scope divides people by, from its table of subjects.
Trait read_subjects(const Records& records, const Intake& intake, const ColumnNames& subject);

inline bool means_sex(const std::string& column) {
  return fold_name(column) == "sex" || fold_name(column) == "gender";
}

/// Reads a column of OMOP's person table, in which "sex" stands for gender_concept_id.
Trait read_person_column(TextSource person, const std::string& column, const Records& records,
                         const Intake& intake);

}  // namespace kccd::detail
