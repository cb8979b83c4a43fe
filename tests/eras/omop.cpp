// OMOP's vocabulary, and its conventions for what a table leaves out.
#include <doctest/doctest.h>

#include "data/series/era_table.hpp"
#include "eras/tables.hpp"

namespace kccd::test {
namespace {

/// One person, observed from March 1 to June 8 (100 days). Products 21 and 22 hold ingredient 11,
/// and 22 also holds 12. Outcome 90 has the child 91 and the parent 89.
struct Cdm : Tables {
  Cdm() {
    options.omop = folder / "cdm";
    options.outcomes = {"90"};
    write("observation_period",
          "person_id,observation_period_start_date,observation_period_end_date\n1,2020-03-01,2020-"
          "06-08\n");
    drugs("1,21,2020-03-01,2020-03-10,\n1,22,2020-03-11,,5\n");
    events("1,90,2020-03-05\n1,91,2020-03-05\n1,91,2020-05-01\n1,89,2020-05-02\n");
  }
  void write(const std::string& table, const std::string& content) const {
    folder.write("cdm/" + table + ".csv", content);
  }
  void drugs(const std::string& rows) const {
    write(
        "drug_exposure",
        "person_id,drug_concept_id,drug_exposure_start_date,drug_exposure_end_date,days_supply\n" +
            rows);
  }
  void events(const std::string& rows) const {
    write("condition_occurrence", "person_id,condition_concept_id,condition_start_date\n" + rows);
  }
  /// As Athena writes it: with tabs, and with quotes that mean nothing.
  void add_vocabulary() const {
    write("CONCEPT",
          "concept_id\tconcept_name\tconcept_class_id\n5\t\"unclosed\tATC "
          "2nd\n11\tibuprofen\tIngredient\n"
          "12\t\"B\" vitamin, mixed\tIngredient\n21\ttablet\tClinical Drug\n22\tsyrup\tBranded "
          "Drug\n23\tcream\tClinical Drug\n");
    write("CONCEPT_ANCESTOR",
          "ancestor_concept_id\tdescendant_concept_"
          "id\n5\t11\n5\t21\n11\t11\n11\t21\n11\t22\n12\t22\n89\t90\n89\t91\n90\t91\n");
  }
  std::map<std::string, std::string> labels() const {
    return table_of(read_dataset(folder / "eras.txt")).labels;
  }
};

}  // namespace

TEST_CASE("a cohort nests the study, and a pool takes the products of its ingredients") {
  Cdm cdm;
  cdm.add_vocabulary();
  cdm.options.pools["both"] = {"11", "12"};
  CHECK(cdm.cut() == "1 1 85 0|1 1 15 both|");
  cdm.options.nesting_cohort = "7";
  CHECK_REFUSED(cdm.cut(), "the folder has no cohort.csv");
  cdm.write("cohort",
            "cohort_definition_id,subject_id,cohort_start_date,cohort_end_date\n"
            "7,1,2020-03-04,2020-03-20\n8,1,2020-01-01,2020-12-31\n7,2,2020-01-01,2020-12-31\n");
  CHECK(cdm.cut() == "1 0 5 0|1 1 12 both|");
  CHECK(cdm.removed("outside the nesting cohort") == 1);
  cdm.options.nesting_cohort = "9";
  CHECK_REFUSED(cdm.cut(), "has the cohort_definition_id '9'");
}

TEST_CASE("products roll up, outcomes take their descendants, and drugs get their names") {
  Cdm cdm;
  const std::string as_recorded = "1 0 85 0|1 1 10 21|1 0 5 22|";
  CHECK(cdm.cut() == as_recorded);
  CHECK(cdm.said().empty());
  cdm.add_vocabulary();
  CHECK(cdm.cut() == "1 1 85 0|1 1 10 11|1 0 5 11 12|");
  CHECK(cdm.said().empty());
  CHECK(cdm.labels() ==
        std::map<std::string, std::string>{{"11", "ibuprofen"}, {"12", "\"B\" vitamin, mixed"}});

  cdm.options.roll_up = cdm.options.descendants = false;
  CHECK(cdm.cut() == as_recorded);
  CHECK(cdm.labels().at("22") == "syrup");
  cdm.options.drug_names = false;
  cdm.cut();
  CHECK(cdm.labels().empty());
}

TEST_CASE("labels that a user has put beside the eras are left alone") {
  Cdm cdm;
  cdm.add_vocabulary();
  cdm.folder.write("eras.txt.labels.csv", "covariate,label\n11,mine\n");
  cdm.cut();
  CHECK(has(cdm.said(), "since kccd did not write it"));
  CHECK(cdm.labels().at("11") == "mine");
}

TEST_CASE("--drugs takes an ingredient with its products, and a product as itself") {
  Cdm cdm;
  cdm.add_vocabulary();
  cdm.options.drugs = {"11"};
  CHECK(cdm.cut() == "1 1 85 0|1 1 15 11|");
  cdm.options.drugs = {"21"};
  CHECK(cdm.cut() == "1 1 90 0|1 1 10 21|");
  CHECK(cdm.said().empty());
}

TEST_CASE("a vocabulary that falls short is named") {
  Cdm cdm;
  cdm.add_vocabulary();
  cdm.drugs("1,23,2020-03-01,2020-03-10,\n");
  CHECK(cdm.cut() == "1 1 90 0|1 1 10 23|");
  CHECK(has(cdm.said(), "1 product(s) have no ingredient in concept_ancestor"));
  cdm.write("CONCEPT_ANCESTOR", "ancestor_concept_id\tdescendant_concept_id\n90\t91\n11");
  CHECK(cdm.cut() == "1 0 90 0|1 1 10 23|");
  CHECK(has(cdm.said(), "CONCEPT_ANCESTOR.csv:3: the line is truncated"));
}

TEST_CASE("events come from condition_era, and a cohort's id has no descendants") {
  Cdm cdm;
  cdm.add_vocabulary();
  cdm.options.drugs = {"11"};
  cdm.events("");
  cdm.write("condition_era",
            "person_id,condition_concept_id,condition_era_start_date,condition_era_end_date\n1,91,"
            "2020-03-05,2020-05-01\n");
  CHECK(cdm.cut() == "1 0 85 0|1 1 15 11|");
  cdm.write(
      "cohort",
      "cohort_definition_id,subject_id,cohort_start_date\n90,1,2020-05-01\n91,1,2020-03-05\n");
  CHECK(cdm.cut() == "1 1 85 0|1 0 15 11|");
}

TEST_CASE("the supply stands in for an end that is none, and a negative one is set aside") {
  Cdm cdm;
  for (const std::string end : {"9999-12-31", "2099-12-31"}) {
    cdm.drugs("1,21,2020-03-01," + end + ",10\n");
    CHECK(cdm.cut() == "1 0 90 0|1 1 10 21|");
  }
  cdm.drugs(for_people(1, 9, "#,21,2020-03-01,2020-03-10,10\n") +
            "1,21,2020-04-01,2020-04-01,-30\n");
  CHECK(cdm.cut() == "1 0 90 0|1 1 10 21|");
  CHECK(has(cdm.said(), "drug_exposure.csv:11: the days of supply"));
}

TEST_CASE("an end on the first day of a longer supply gives way to it, unless an option says no") {
  Cdm cdm;
  cdm.drugs("1,21,2020-03-01,2020-03-01,10\n");
  CHECK(cdm.cut() == "1 0 90 0|1 1 10 21|");
  CHECK(has(cdm.said(), "drug_exposure.csv:2: the exposure ends on its first day"));
  for (const bool overrule : {false, true}) {
    cdm.options.ends_from_supply = overrule;
    CHECK(cdm.cut() == (overrule ? "1 0 90 0|1 1 10 21|" : "1 1 99 0|1 0 1 21|"));
    CHECK(cdm.said().empty());
  }
}

TEST_CASE("further parts of a table, and an empty hierarchy, are named") {
  Cdm cdm;
  cdm.write("drug_exposure_2", "");
  cdm.write("concept_ancestor", "ancestor_concept_id,descendant_concept_id\n");
  cdm.despite_doubt([&] { return cdm.cut(); });
  CHECK(has(cdm.said(), "drug_exposure_2.csv: this file is not read"));
  CHECK(has(cdm.said(), "the table is empty, so the outcome has no descendants"));
}

TEST_CASE("a birth known by its year is the first record in that year, or else 15 June") {
  Cdm cdm;
  cdm.options.drugs = {"21"};
  const auto cut = [&](const std::string& birth, int age) {
    cdm.write("person", "person_id,year_of_birth,month_of_birth,day_of_birth,birth_datetime\n1," +
                            birth + "\n");
    cdm.options.age_cuts = {std::to_string(age)};
    return replaced(cdm.cut(), std::to_string(age), "A");
  };
  const std::string at_day_40 = "1 0 30 0|1 1 10 21|1 0 60 age@A|";
  CHECK(cut("2020,3,1,", 40) == at_day_40);
  CHECK(cdm.said().empty());
  CHECK(cut("\"2,020\",3,1,", 40) == at_day_40);
  for (const char* birth : {"2020,,,", "2020,0,0,", "2020,,,2020-01-01 00:00:00", "2020,3,,"}) {
    CHECK(cut(birth, 40) == at_day_40);
    CHECK(has(cdm.said(), "person.csv:2: the day of birth is not known"));
  }
  CHECK(cut("2019,,,", 260 + 40) == at_day_40);
  CHECK_REFUSED(cut("2021,1,1,", 40), "person.csv:2: the birth is no date, or does not fit");
}

}  // namespace kccd::test
