// Records in either form and a window, through to eras that kccd must be able to read.
#include <algorithm>

#include "fuzz.hpp"
#include "io/formats/bsccs_pieces.hpp"
#include "records/eras/case_series.hpp"
#include "records/options.hpp"

namespace {

using namespace kccd;

constexpr std::array<const char*, 7> kTables = {
    "observation_period", "drug_exposure", "condition_occurrence", "person", "concept",
    "concept_ancestor",   "death"};

/// The input's length picks the options, so that mutations try them all.
EraOptions options_for(std::size_t size, bool omop, const std::string& window) {
  EraOptions options;
  if (omop) {
    options.omop = "folder";
    options.outcomes = {"9"};
  } else {
    options.periods = kTables[0];
    options.exposures = kTables[1];
    options.events = kTables[2];
  }
  if (!window.empty()) options.windows.push_back(window);
  const auto bit = [size](unsigned k) { return (size >> k) % 2 == 1; };
  options.season_splines = bit(0) && bit(1) ? 4 : 0;
  if (!bit(1)) options.age_cuts = {"0d", "400d"};
  if (bit(2)) options.clip_windows = options.distinct_events = true;
  if (bit(3)) options.date_order = DateOrder::month_first;
  options.loose_ids = bit(4);
  if (bit(5)) options.doses = options.calendar_splines = options.clean_window = 3;
  if (bit(6)) options.max_age = "80y";
  if (bit(6) && !omop) options.nesting_cohort = kTables[1];
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::vector<std::string> parts = fuzz::parts(bytes, size, 1 + kTables.size());
  const auto place = [](const std::string& table) -> std::size_t {
    return std::find(kTables.begin(), kTables.end(), table) - kTables.begin();
  };
  detail::RecordFiles files;
  files.open = [&](const std::string& table) { return fuzz::source(parts[1 + place(table)]); };
  files.find = [&](const std::string& /*folder*/, const std::string& table) {
    const bool there = place(table) < kTables.size() && !parts[1 + place(table)].empty();
    return there ? std::optional(table) : std::nullopt;
  };

  std::string eras = detail::kBsccsHeader;
  std::size_t events = 0;
  try {
    const std::string window = parts[0].substr(0, parts[0].find('\n'));
    const EraOptions options = detail::checked(options_for(size, !parts[4].empty(), window));
    detail::Reporter silent;
    EraSummary summary;
    detail::Intake intake{options, files, 1, silent, summary};
    intake.scope.describes = (size >> 7U) % 2 == 1;
    if ((size >> 8U) % 4 == 1) intake.scope = {false, true, options.periods, "sex"};
    intake.scope.reads_censoring = size % 3 == 0;
    const detail::Records records = detail::load_records(intake);
    const detail::CaseSeries series(records, records.outcomes[0], intake);
    for (std::size_t piece = 0; piece < series.pieces(); ++piece) eras += series.lines(piece);
    events = summary.events;
  } catch (const InputError&) {
    return 0;
  }
  // kccd fit refuses eras of which none has a covariate.
  eras += "0\t0\t1\tany\n";
  const auto table =
      fuzz::assemble([&](const auto& reading) { read_bsccs(fuzz::source(eras), reading); });
  if (table->event_count != events) std::abort();
  return 0;
}
