#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "kccd/progress.hpp"

namespace kccd {

enum class DateOrder { detect, day_first, month_first };

struct EraOptions {
  /// Three tables: `subject,start,end[,birth]`, `subject,drug,start,end` and `subject,day`.
  std::string periods;
  std::string exposures;
  std::string events;
  /// Or a folder of OMOP CDM tables, with the outcome's concept or cohort id.
  std::string omop;
  std::string outcome;
  /// Where the folder has both of a pair: "drug_era" or "drug_exposure", and
  /// "condition_occurrence" or "cohort". The default is the first.
  std::string exposure_table;
  std::string outcome_table;
  DateOrder date_order = DateOrder::detect;

  /// The drugs to keep. Empty keeps all.
  std::vector<std::string> drugs;
  /// Risk windows such as "0..14", "-30..-1", "15..end" or "end+1..end+30". Both ends count.
  std::vector<std::string> windows = {"0..end"};
  /// Days dropped from the start of each observation period.
  int washout = 0;
  bool first_event_only = false;
  /// The ages in days at which groups start, or the number of spline columns.
  std::vector<int> age_cuts;
  int age_splines = 0;
  /// The months (1 to 12) in which seasons start, or the number of cyclic spline columns.
  std::vector<int> season_cuts;
  int season_splines = 0;

  /// Zero takes all cores.
  int threads = 0;
};

/// What one rule removed.
struct Attrition {
  std::string rule;
  std::size_t people = 0;
  std::size_t records = 0;
};

struct EraSummary {
  std::size_t people_read = 0;
  std::size_t records_read = 0;
  std::vector<Attrition> removed;
  std::size_t subjects = 0;
  std::size_t eras = 0;
  std::size_t events = 0;
};

/// Cuts raw records into eras and writes them to `path` in the BSCCS text format.
EraSummary write_eras(const EraOptions& options, const std::string& path,
                      const ProgressCallback& progress = {});

}  // namespace kccd
