#pragma once

// The names in records: of people, drugs and outcomes.

#include "records/sources.hpp"

namespace kccd::detail {

/// A name as the BSCCS format can hold it: white space, ':' and '"' become '_'.
std::string as_token(std::string_view name);

/// An id without what spreadsheets and typists change: case, punctuation and leading zeros.
std::string loose_id(std::string_view id);

// These warn of names that keep apart what may be one. `met` has all names of the table.
void doubt_event_ids(const Records& records, const Intake& intake);
/// `strangers` are the ids in `file` that neither the events nor the periods have.
void doubt_strangers(const Records& records, const NameTable& strangers, const std::string& file,
                     const Intake& intake);
void doubt_outcomes(const NameTable& met, const std::string& file, const Intake& intake);
void doubt_drugs(const NameTable& met, const std::string& file, const Intake& intake);

/// The end of a message for drugs that an option names and the records lack.
std::string not_taken(const std::string& drugs, const EraOptions& options);

/// Leaves only the drugs that have exposures, in natural order, so that an era lists its drugs in
/// one order whatever the order of the records. Throws InputError for two spellings of one.
void sort_drugs(Records& records);

}  // namespace kccd::detail
