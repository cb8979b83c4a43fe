#pragma once

// The names in records: of people, drugs and outcomes.

#include "eras/sources.hpp"

namespace kccd::detail {

/// A name as the BSCCS format can hold it: white space, ':' and '"' become '_'.
std::string as_token(std::string_view name);

/// An id without what spreadsheets and typists change: case, punctuation and leading zeros.
std::string loose_id(std::string_view id);

// These warn of names that keep apart what may be one. `met` has all names of the table.
void doubt_ids(const Records& records, const NameTable& strangers, const Intake& intake);
void doubt_outcomes(const NameTable& met, const std::string& file, const Intake& intake);
void doubt_drugs(const NameTable& met, const std::string& file, const Intake& intake);

/// Leaves only the drugs that have exposures, in natural order, so that an era lists its drugs in
/// one order whatever the order of the records. Throws InputError for two spellings of one.
void sort_drugs(Records& records);

}  // namespace kccd::detail
