// The reference values of ../shared/methods that no file of a study shows.
#include <doctest/doctest.h>

#include <cmath>

#include "inference/further_fits.hpp"
#include "records/options.hpp"
#include "study/corrections/observation.hpp"
#include "study/diagnostics/power.hpp"
#include "study/diagnostics/probes.hpp"
#include "support/files.hpp"

namespace kccd::test {
namespace {

struct Loaded {
  Loaded(const std::string& folder, EraOptions given)
      : design(with_tables(folder, std::move(given))),
        records(detail::load_records(intake)),
        series(records, records.outcomes.at(0), intake) {}

  static EraOptions with_tables(const std::string& folder, EraOptions options) {
    options.periods = folder + "/periods.csv";
    options.exposures = folder + "/exposures.csv";
    options.events = folder + "/events.csv";
    return detail::checked(options);
  }

  EraOptions design;
  detail::RecordFiles files;
  detail::Reporter reporter;
  EraSummary summary;
  detail::Intake intake{design, files, 2, reporter, summary, {false, false, "", "", true}};
  detail::Records records;
  detail::CaseSeries series;
};

}  // namespace

TEST_CASE("shared: the drug's effect beside the probes, and the counts behind its mdrr") {
  const std::string methods = methods_folder();
  if (methods.empty()) return;
  for (const std::string name : {"common", "flawed", "sound"}) {
    CAPTURE(name);
    const std::string folder = (methods + "diagnostics/").append(name);
    std::map<std::string, double> expected;
    for (auto& row : read_csv(folder + "/expected.csv"))
      expected[row["name"]] = std::stod(row["value"]);
    EraOptions design;
    design.windows = {"-30..-1", "0..end"};
    design.first_event_only = name == "common";
    const Loaded loaded(folder, design);
    const detail::TimeAtRisk time = detail::count_time_at_risk(loaded.series, 2).at(0);
    CHECK(time.events == expected.at("mdrr_events"));
    CHECK(time.exposed_days == expected.at("mdrr_exposed_days"));
    CHECK(time.days == expected.at("mdrr_days"));

    const Result none;
    const DiagnosticOptions thresholds;
    const detail::Amendment probed =
        detail::with_probes({loaded.series, none, {0}, thresholds, 2, {}});
    FitOptions options;
    options.prior = Prior::none;
    options.profile = {"drug@0..end"};
    const Result result =
        detail::fit_again(Dataset(loaded.series.table({}, probed, options, 2, {})), options,
                          detail::FitPurpose::probe, {});
    const Estimate& row = *detail::find_row(result.estimates, "drug@0..end");
    const Interval limits = row.profile.value_or(Interval());
    CHECK(std::abs(row.estimate - std::log(expected.at("drug"))) < 0.002);
    CHECK(std::abs(limits.lower - std::log(expected.at("drug_lower"))) < 0.002);
    CHECK(std::abs(limits.upper - std::log(expected.at("drug_upper"))) < 0.002);
  }
}

TEST_CASE("shared: the weights of eras after a heart attack") {
  const std::string methods = methods_folder();
  if (methods.empty()) return;
  const std::string folder = methods + "event-dependent-observation/mi";
  const Loaded loaded(folder, {});
  std::vector<std::string> warnings;
  const detail::ObservationCorrection correction(loaded.series, 2, {}, warnings);
  std::map<std::string, const detail::Case*, std::less<>> cases;
  for (const detail::Case& person : loaded.series.cases())
    cases.emplace(loaded.records.people[person.person], &person);
  auto rows = read_csv(folder + "/weights.csv");
  CHECK(rows.size() > 40);
  for (auto& row : rows) {
    const double found = correction.log_weight(*cases.at(row["subject"]), std::stoi(row["first"]),
                                               std::stoi(row["last"]));
    CHECK(std::abs(found - std::log(std::stod(row["weight"]))) < 0.001);
  }
}

}  // namespace kccd::test
