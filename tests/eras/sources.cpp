#include <doctest/doctest.h>

#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

/// One person observed through 2020, with an event on `event` and an exposure from `start` to
/// March 4.
struct Study {
  Folder folder;
  EraOptions options;

  std::string cut(const std::string& first, const std::string& last, const std::string& start,
                  const std::string& end, const std::string& event) {
    options.periods = folder.write(
        "periods.csv", "subject;start;end;birth\n1;" + first + ";" + last + ";" + first + "\n");
    options.exposures = folder.write(
        "exposures.csv", "subject;drug;start;end\n1;low dose;" + start + ";" + end + "\n");
    options.events = folder.write("events.csv", "subject;date\n1;" + event + "\n");
    write_eras(options, folder / "eras.txt");
    return slurp(folder / "eras.txt").substr(22);
  }
  std::string cut() {
    return cut("2020-01-01", "2020-12-31", "2020-02-03", "2020-03-04", "2020-03-01");
  }
};

}  // namespace

TEST_CASE("dates are read in their usual forms") {
  Study study;
  const std::string expected = "1\t0\t335\t0\n1\t1\t31\tlow_dose\n";
  CHECK(study.cut() == expected);
  CHECK(study.cut("20200101", "2020/12/31 23:59:59", "2020-02-03T08:00:00Z", "4 Mar 2020",
                  "March 1, 2020") == expected);
  CHECK(study.cut("1.1.2020", "31.12.2020", "3.2.2020", "04.03.2020", "01.03.2020 14:30") ==
        expected);
  CHECK(study.cut("1/1/2020", "12/31/2020", "2/3/2020", "3/4/2020", "3/1/2020 2:30 PM") ==
        expected);

  const auto ambiguous = [&] {
    return study.cut("2020-01-01", "2020-12-31", "03/02/2020", "04/03/2020", "01/03/2020");
  };
  CHECK_REFUSED(ambiguous(),
                "events.csv:2: the order of day and month in '01/03/2020' is ambiguous; settle it "
                "with --date-order");
  study.options.date_order = DateOrder::day_first;
  CHECK(ambiguous() == expected);
}

TEST_CASE("faults in records leave the earlier output as it was") {
  Study study;
  const std::string earlier = study.cut();
  CHECK_REFUSED(study.cut("2020-01-01", "2019-12-31", "2020-02-03", "2020-03-04", "2020-03-01"),
                "periods.csv:2: the record ends before it starts");
  CHECK_REFUSED(study.cut("2020-01-01", "2020-12-31", "2020-02-30", "2020-03-04", "2020-03-01"),
                "exposures.csv:2: the calendar has no such date");
  CHECK_REFUSED(study.cut("2020-01-01", "2020-12-31", "about 3", "2020-03-04", "2020-03-01"),
                "exposures.csv:2: start is 'about 3', not a date");
  CHECK_REFUSED(study.cut("2020-01-01", "2020-12-31", "2020-02-03", "2020-03-04", "43891"),
                "events.csv:2: '43891' is a day number");
  CHECK_REFUSED(study.cut("1/1/2020", "31/12/2020", "2/3/2020", "3/14/2020", "1/3/2020"),
                "is no date with the month first");
  CHECK_REFUSED(study.cut("1/1/20", "31/12/20", "2/3/20", "3/3/20", "1/3/20"), "two-digit year");
  CHECK_REFUSED(study.cut("0", "100", "3", "4", "200"), "events outside observation: 1");
  study.options.windows = {"14..0"};
  CHECK_REFUSED(study.cut(), "'14..0' ends before it starts");
  study.options.windows = {"0..end"};
  CHECK_REFUSED(write_eras(study.options, study.options.events), "would replace an input");
  CHECK(slurp(study.folder / "eras.txt").substr(22) == earlier);
  CHECK(study.folder.list().size() == 4);
}

TEST_CASE("seasons follow the calendar") {
  Study study;
  study.options.season_cuts = {3, 6, 9, 12};
  CHECK(study.cut() ==
        "1\t0\t27\tlow_dose\tseason@12\n1\t1\t4\tlow_dose\n1\t0\t64\tseason@12\n1\t0\t88\t0\n"
        "1\t0\t92\tseason@6\n1\t0\t91\tseason@9\n");
  study.options.season_cuts.clear();
  study.options.season_splines = 5;
  CHECK(split(study.cut(), '\n').size() == 14);
  CHECK(read_dataset(study.folder / "eras.txt").covariates().size() == 6);
}

TEST_CASE("an OMOP folder gives the same eras from either table of each pair") {
  const Folder folder;
  folder.write(
      "PERSON.csv",
      "person_id,year_of_birth,month_of_birth,day_of_birth\n1,2000,7,\n2,1990,,\n3,1980,1,1\n");
  folder.write("observation_period.csv.gz",
               "PERSON_ID,OBSERVATION_PERIOD_START_DATE,OBSERVATION_PERIOD_END_DATE\n"
               "1,2020-01-01,2020-03-31\n1,2020-06-01,2020-07-31\n2,2020-01-01,2020-12-31\n3,2020-"
               "01-01,2020-12-31\n");
  folder.write(
      "drug_era.csv",
      "drug_era_id,person_id,drug_concept_id,drug_era_start_date,drug_era_end_date\n"
      "1,1,11,2020-03-22,2020-06-05\n2,1,0,2020-01-01,2020-01-09\n3,2,11,2020-01-01,2020-01-09\n");
  folder.write(
      "drug_exposure.csv",
      "person_id,drug_concept_id,drug_exposure_start_date,drug_exposure_end_date,days_supply\n"
      "1,11,2020-03-22,2020-05-30,\n1,11,2020-05-27,,10\n");
  folder.write("condition_occurrence.csv",
               "person_id,condition_concept_id,condition_start_date\n"
               "1,99,2020-06-02\n1,99,2020-05-01\n2,98,2020-06-02\n");
  folder.write("cohort.csv",
               "cohort_definition_id,subject_id,cohort_start_date,cohort_end_date\n7,1,2020-06-02,"
               "2020-06-09\n");
  EraOptions options;
  options.omop = folder.path();
  options.outcomes = {"99"};
  options.age_cuts = {"7305d"};
  const std::string expected =
      "PID\tEVENTS\tDAYS\tDRUGS\n1\t0\t106\t0\n1\t1\t15\t11\n1\t0\t31\tage@7305\n";

  const EraSummary summary = write_eras(options, folder / "eras.txt");
  CHECK(slurp(folder / "eras.txt") == expected);
  std::map<std::string, std::pair<std::size_t, std::size_t>> removed;
  for (const Attrition& rule : summary.removed) removed[rule.rule] = {rule.people, rule.records};
  CHECK(removed["other outcomes"].second == 1);
  CHECK(removed["other or unmapped drugs"].second == 1);
  CHECK(removed["events outside observation"].second == 1);
  CHECK(removed["no event"].first == 2);

  options.outcomes = {"7"};
  options.exposure_table = "drug_exposure";
  write_eras(options, folder / "eras.txt");
  CHECK(slurp(folder / "eras.txt") == expected);
  options.outcomes = {"5"};
  CHECK_REFUSED(write_eras(options, folder / "eras.txt"), "no record has the outcome '5'");
}

}  // namespace kccd::test
