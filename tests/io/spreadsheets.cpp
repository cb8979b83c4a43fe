// What spreadsheets, typists and other programs add to a case series.
#include <doctest/doctest.h>

#include <cmath>

#include "data/series/era_table.hpp"
#include "io/values/spelling.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

using Names = std::vector<std::string>;

std::string warnings_of(const Dataset& data) {
  std::string all;
  for (const std::string& warning : table_of(data).warnings) all += warning + "\n";
  return all;
}

double only_rate_ratio(const Dataset& data) {
  FitOptions plain;
  plain.prior = Prior::none;
  const Result result = fit(data, plain);
  REQUIRE(result.estimates.size() == 1);
  return std::exp(result.estimates[0].estimate);
}

}  // namespace

TEST_CASE("a column after the covariates is not taken for them without a word") {
  const Folder folder;
  const auto read = [&](const std::string& heading, const Names& ignored = {},
                        const char* name = "a.txt") {
    ReadOptions options;
    options.ignored_columns = ignored;
    return read_dataset(folder.write(name, "PID\tEVENTS\tDAYS\tDRUGS\t" + heading +
                                               "\n1\t1\t90\t0\t\n1\t1\t10\t7\tchart seen\n"),
                        options);
  };
  for (const char* name : {"a.txt", "a.tsv"}) {
    CHECK(only_rate_ratio(read("Remarks", {}, name)) == doctest::Approx(9).epsilon(1e-3));
    CHECK(has(warnings_of(read("Remarks", {}, name)), ":1: the column 'Remarks' is left out"));
    CHECK(warnings_of(read("Remarks", {"remarks"}, name)).empty());
  }
  CHECK(has(warnings_of(read("Site")), "a.txt:1: each word under the extra column 'Site'"));
  CHECK(read("Site", {"Site"}).covariates() == Names{"7"});
  CHECK(warnings_of(read("DRUG2")).empty());
  CHECK_REFUSED(read("Site", {"Ward"}), "no column 'Ward'");

  const auto eras = [&](const std::string& text) {
    return read_dataset(folder.write("a.txt", text));
  };
  CHECK_REFUSED(eras("PID\tEVENTS\tDAYS\tDRUGS\tNotes\n1\t1\t9\tb\n1\t1\t9\ta\tb\n"),
                "a.txt:3: the covariate 'b' stands among the remarks");
  CHECK_REFUSED(eras("PID\tEVENTS\tDAYS\tDRUGS\tNotes\n1\t1\t9\ta\tb\tc\n"),
                "a.txt:2: the line has more cells");
  CHECK_REFUSED(eras("PID EVENTS DAYS DRUGS Notes\n1 1 9 a b\n"),
                "cannot be told from the covariates");
  CHECK(eras("subject,events,time,notes,comment\n1,1,9,2,\n1,1,9,0,seen\n").covariates() ==
        Names{"notes"});
}

TEST_CASE("an era file's cells may come in any order, and its ids are never taken for numbers") {
  const Folder folder;
  const auto read = [&](const std::string& text) {
    return read_dataset(folder.write("a.csv", text));
  };
  const std::string moved =
      "Note;DRUGS;DAYS;EVENTS;PID\n\"two;\nlines\";0;4,5;1;1\n\n;500;1,5;1;1\n";
  CHECK(only_rate_ratio(read(moved)) == doctest::Approx(3).epsilon(1e-3));
  CHECK_REFUSED(read(moved + ";0;-1;0;1\n"), "a.csv:6: the length is negative");
  CHECK_REFUSED(read(moved + ";7 8;5;;1\n"), "a.csv:6: a cell is empty");
  CHECK(has(
      warnings_of(read_dataset(
          folder.write("a.csv", "subject,events,days,drugs\n1,1,9,0\n1,1,9,500\n"), as_written())),
      "'drugs' is fitted as a number"));
}

TEST_CASE("spaces within a cell of an era file do not move its fields") {
  const Folder folder;
  const auto read = [&](const std::string& eras) {
    return read_dataset(folder.write("a.txt", "PID\tEVENTS\tDAYS\tDRUGS\n" + eras));
  };
  for (const std::string space : {" ", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89"}) {
    const Dataset data = read(replaced("P_1\t1\t2_500\t0\nP_1\t1\t1_000.0\t500\n", "_", space));
    CHECK(only_rate_ratio(data) == doctest::Approx(2.5).epsilon(1e-3));
    CHECK(warnings_of(data).empty());
  }
  const Dataset mixed = read("1\t1\t2 500\n1 1 30\t101\t102\n1\t1\t9 a\tb\n");
  CHECK(mixed.covariates() == Names{"101", "102", "500", "a", "b"});
  CHECK(warnings_of(mixed).empty());
  CHECK_REFUSED(read("1 1 2 500 0\n1 1 9 a\n"), "a.txt:2: the three digits after the length");
}

TEST_CASE("names that look alike are one, or are named") {
  const Folder folder;
  const auto read = [&](const std::string& one, const std::string& other) {
    return read_dataset(
        folder.write("a.txt", "PID\n1 1 5 " + one + "\n1 1 5 " + other + "\n1 1 5 0\n"),
        as_written());
  };
  CHECK(read("caf\xc3\xa9", "cafe\xcc\x81\xe2\x80\x8b").covariates() == Names{"caf\xc3\xa9"});
  for (const char* other : {"Vit_D", "vit_d.", "vit-d", "vitd,", "v\xc3\xadt_d", "VIT_D@0..7"})
    CHECK(has(warnings_of(read("vit_d", other)), "differ only in spelling"));
  CHECK(has(warnings_of(read("a b", "a,b")), "'a,b' is fitted as one covariate"));
  CHECK(has(warnings_of(read("a", "NULL")), "write 0 for no covariate"));
  CHECK(warnings_of(read("a@-1..7 a@1..7 1.5 15 1-12 11-2 Rh Rh- -3", "3 age~1 age@1")).empty());
  CHECK(detail::loose_key("007") == detail::loose_key("7.0"));
}

TEST_CASE("a column is found by its name in any script") {
  const Folder folder;
  ReadOptions options;
  options.time_column = "L\u00c4NGE";
  options.events_column = "\u0441\u043b\u0443\u0447\u0430\u0438";
  const std::string table =
      "subject,\u0421\u043b\u0443\u0447\u0430\u0438,L\u00e4nge,a\n1,1,9,0\n1,1,3,1\n";
  CHECK(only_rate_ratio(read_dataset(folder.write("a.csv", table), options)) ==
        doctest::Approx(3).epsilon(1e-3));
}

TEST_CASE("accents are joined as in NFC") {
  using detail::normal_form;
  CHECK(normal_form("e\u0323\u0302 \u0438\u0306 \u304b\u3099 \u1112\u1161\u11ab") ==
        "\u1ec7 \u0439 \u304c \ud55c");
  const std::string odd = "\xf0\x9f\x92\x8a q\xcc\x81";
  CHECK(normal_form(odd) == odd);
  CHECK_REFUSED(normal_form("\xff"), "is not UTF-8");
}

TEST_CASE("a row of totals is no subject") {
  const Folder folder;
  std::string wide = "subject,events,time,a\n";
  for (const char* id : {"1", "2", "3", "4", "Sumner"})
    wide += replaced("#,1,9,0\n#,1,1,1\n", "#", id);
  CHECK(warnings_of(read_dataset(folder.write("a.csv", wide))).empty());
  for (const std::string label : {"Total", "Grand total", "SUM:", "4 Total"}) {
    const Dataset data = read_dataset(folder.write("a.csv", wide + label + ",10,50,5\n"));
    CHECK(data.subjects() == 5);
    CHECK(data.events() == 10);
    CHECK(has(warnings_of(data), "a.csv:12: a row of totals is left out"));
  }
  CHECK(has(
      warnings_of(read_dataset(folder.write("a.csv", wide + "Everyone,10,50,5\n"), as_written())),
      "as many events (10) as all others"));
  CHECK(read_dataset(folder.write("a.txt", "PID\n1 1 9 0\n1 1 1 a\nTotal 2 10\n")).events() == 2);
  CHECK(read_labels(folder.write("b.csv", "covariate,label\ntotal,Total dose\n")).count("total") ==
        1);
}

TEST_CASE("a table that was pasted twice is named") {
  const Folder folder;
  std::string rows = "subject,events,time,a\n";
  for (const char* id : {"1", "2", "3", "4", "5"})
    rows += replaced("#,1,10,1\n#,1,90,0\n", "#", id);
  const auto warnings = [&](const std::string& text) {
    return warnings_of(read_dataset(folder.write("a.csv", text), as_written()));
  };
  CHECK_REFUSED(read_dataset(folder.write("a.csv", rows + rows)), "every era is there twice");
  CHECK(has(warnings(rows + rows), "every era is there twice"));
  CHECK(warnings(rows + replaced(rows, "5,1,10,1", "5,0,10,1")).empty());
  CHECK(warnings(rows + replaced(rows, "5,1,10,1", "5,1,10,2")).empty());
}

TEST_CASE("Cyclops's weights weigh each stratum's term") {
  const Folder folder;
  folder.write("covariates.csv", "rowId,covariateId,covariateValue\n1,7,1\n3,7,1\n5,7,1\n");
  const auto read = [&](const std::string& heading, const std::string& last,
                        const Names& ignored = {}) {
    folder.write(
        "outcomes.csv",
        "rowId,stratumId,y,time," + heading +
            "\n0,9,0,1,5\n1,1,1,1,1.5\n2,1,0,1,1.5\n3,2,0,1,0.5\n4,2,1,1,0.5\n5,3,0,1,0\n6,3,1,1," +
            last + "\n");
    ReadOptions options;
    options.ignored_columns = ignored;
    return read_dataset(folder.path(), options);
  };
  CHECK(only_rate_ratio(read("Weights", "0")) == doctest::Approx(3).epsilon(1e-3));
  CHECK(only_rate_ratio(read("weights", "1", {"weights"})) == doctest::Approx(0.5).epsilon(1e-3));
  CHECK(has(warnings_of(read("weight", "0")), "the column 'weight' is not used"));
  CHECK_REFUSED(read("weights", "1"), "outcomes.csv:8: the weight differs");
  CHECK_REFUSED(read("weights", "-1"), "outcomes.csv:8: the weight is -1");

  const std::int64_t rows[] = {1, 2, 3, 4};
  const std::int64_t strata[] = {1, 1, 2, 2};
  const std::int64_t exposed[] = {1, 3};
  const std::int64_t drug[] = {7, 7};
  const double y[] = {1, 0, 0, 1};
  const double time[] = {1, 1, 1, 1};
  const double weights[] = {4, 4, 1, 1};
  CHECK(only_rate_ratio(make_dataset({4, rows, strata, y, time, weights}, {2, exposed, drug})) ==
        doctest::Approx(4).epsilon(1e-3));

  // A caller that hands the column's weights to the fit itself must not get their squares.
  FitOptions options;
  options.prior = Prior::none;
  options.weights = {{"1", 4}};
  const Dataset weighted = make_dataset({4, rows, strata, y, time, weights}, {2, exposed, drug});
  CHECK(fit(weighted, options).estimates[0].estimate == doctest::Approx(std::log(4)).epsilon(1e-3));
}

}  // namespace kccd::test
