#include <doctest/doctest.h>

#include "data/series/era_table.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {

TEST_CASE("a bad line of BSCCS text gets file, line and cause") {
  const Folder folder;
  const std::pair<std::string, std::string> cases[] = {
      {"2\t0\t-3\tA", "the length is negative"},
      {"2\t1\t0\tA", "1 event(s) in zero days"},
      {"2\t0.5\t3\tA", "the event count is fractional"},
      {"2\t-1\t3\tA", "the event count is negative"},
      {"2\t1\tNaN\tA", "the length is nan"},
      {"2\t1\t3\tA:inf", "a covariate value is inf"},
      {"2\t1\t3\tA:x", "the value after ':' is 'x', not a number"},
      {"2\tone\t3\tA", "the event count is 'one'"},
      {"2\t1\t3", "the line is truncated"},
      {"2", "the line is truncated"},
      {"2\t\t3\t7\t8", "a cell is empty"},
      {"2\t1\t3\tA\tB\tA", "covariate 'A' is listed twice"},
      {std::string("2\t1\t3\tA\0B", 9), "the line holds a control character"},
      {"2\t1\t3\t" + std::string(2000, 'x'), "the covariate name 'xxx"},
      {"2\t1\t1,234\tA", "in '1,234', the ',' may be a decimal mark"}};
  for (const auto& fault : cases)
    CHECK_REFUSED(
        read_dataset(folder.write(
            "a.txt", "PID\tEVENTS\tDAYS\tDRUGS\n1\t1\t100000\tAspirin\n" + fault.first + "\n")),
        "a.txt:3: " + fault.second);
}

TEST_CASE("a file that is no case series says why") {
  const Folder folder;
  const auto read = [&](const std::string& content) {
    return read_dataset(folder.write("a.txt", content));
  };
  CHECK_REFUSED(read(""), "a.txt:1: the file is empty");
  CHECK_REFUSED(read("PID\tEVENTS\tDAYS\tDRUGS\n"), "a.txt:1: the file has a header but no eras");
  CHECK_REFUSED(read("1\t1\t5\tA\n"), "start with PID");
  CHECK_REFUSED(read("PID DAYS EVENTS DRUGS\n1 5 1 A\n"),
                "a.txt:1: the columns must come in the order");
  CHECK_REFUSED(read("PID\n1 0 5 A\n"), "no subject has an event");
  CHECK_REFUSED(read("PID\n1 1 5 0\n"), "no era has a covariate");
  CHECK_REFUSED(read("PK\3\4...."), "save the table as CSV");
  CHECK_REFUSED(read("PID\n1 1 5 A\n1 1 5 " + std::string(20 << 20, 'x') + "\n"),
                "a.txt:3: the line is past the limit");
  CHECK_REFUSED(read_dataset(folder / "none.txt"), "none.txt: cannot open");
  const std::string packed = slurp(folder.write("b.gz", random_series({61}).bsccs()));
  CHECK_REFUSED(read(packed.substr(0, packed.size() / 2)), "truncated or damaged");
  CHECK(table_of(read("PID\n1 1 5 aspirin\n1 1 5 aspi")).warnings.size() == 1);
  CHECK(table_of(read("PID\n1 1 5 aspirin\n1 1 5 aspirin")).warnings.empty());
}

TEST_CASE("faults in OHDSI's tables get file, line and cause") {
  const Folder folder;
  const auto read = [&](const std::string& outcomes, const std::string& cells) {
    folder.write("outcomes.csv", "rowId,stratumId,y,time\n1,1,1,5\n2,1,0,5\n" + outcomes);
    folder.write("covariates.csv", "rowId,covariateId,covariateValue\n1,7,1\n" + cells);
    return read_dataset(folder.path());
  };
  CHECK_REFUSED(read_dataset(folder.path()), "the folder has no outcomes.csv");
  CHECK_REFUSED(read("\n1,2,1,5\n", ""), "outcomes.csv:5: duplicate rowId 1");
  CHECK_REFUSED(read("", "3,7,1\n"), "covariates.csv:3: rowId 3 has no row in the outcomes");
  CHECK_REFUSED(read("", "2,7,1\n1,7,2\n"), "covariates.csv:4: duplicate of line 2");
  CHECK_REFUSED(read("3,1,NA,5\n", ""), "outcomes.csv:4: y is 'NA', not a number");
  CHECK_REFUSED(read("3,NA,1,5\n", ""), "outcomes.csv:4: stratumId is missing");
  CHECK_REFUSED(read("3,1,1\n", ""), "outcomes.csv:4: the line is truncated");
  CHECK_REFUSED(read("3,1,1,5,5\n", ""), "outcomes.csv:4: the line has 5 fields");
  CHECK_REFUSED(read("3,\"1,1,5\n", ""), "outcomes.csv:4: a quote is opened and never closed");
  CHECK_REFUSED(read("", "1,1.23457E+11,1\n"),
                "covariates.csv:3: the covariateId '1.23457E+11' has lost digits");
}

TEST_CASE("a mark that may be decimal or separate thousands is settled, or refused") {
  const Folder folder;
  const auto longest = [&](const std::string& rows, DecimalMark mark = DecimalMark::detect) {
    ReadOptions options;
    options.decimal = mark;
    return table_of(read_dataset(folder.write("a.csv", "subject;events;time;x\n" + rows), options))
        .longest_length;
  };
  CHECK_REFUSED(longest("1;1;1.500;1\n"), "a.csv:2: in '1.500'");
  CHECK_REFUSED(longest("1;1;1,500;0.5\n"), "--decimal");
  CHECK(longest("1;1;1.500;0.5\n") == 1.5);
  CHECK(longest("1;1;1,500;1\n") == 1.5);
  CHECK(longest("1;1;1.500;1\n", DecimalMark::comma) == 1500);
  CHECK(longest("1;1;1.500;1\n", DecimalMark::point) == 1.5);
  CHECK(longest("1;1;1.500,5;TRUE\n") == 1500.5);
  CHECK(longest("1;1e+00;1 500;1\n") == 1500);
}

TEST_CASE("a wide table's columns can be named") {
  const Folder folder;
  const std::string path = folder.write("a.csv", "who,site,n,span,x\n1,Oslo,1,5,1\n1,Oslo,0,5,0\n");
  CHECK_REFUSED(read_dataset(path), "--subject-column");
  ReadOptions options;
  options.subject_column = "who";
  options.events_column = "N";
  options.time_column = "span";
  CHECK_REFUSED(read_dataset(path, options), "a.csv:2: site is 'Oslo', not a number");
  options.ignored_columns = {"site"};
  CHECK(read_dataset(path, options).covariates() == std::vector<std::string>{"x"});
  CHECK_REFUSED(read_dataset(folder.write("b.csv", "subject,events,time,x,x\n")),
                "b.csv:1: the header has the column 'x' twice");
}

TEST_CASE("labels and groups are read like any table") {
  const Folder folder;
  const auto labels = read_labels(
      folder.write("a.csv", "covariate_name;covariateId\r\n\"Caf\xe9; 5\"\" tab\";1e+05\r\n"),
      "windows-1252");
  CHECK(labels == std::map<std::string, std::string>{{"100000", "Caf\xc3\xa9; 5\" tab"}});
  CHECK_REFUSED(read_groups(folder.write("b.csv", "covariate,group\n1,NSAID\n2,nsaid\n")),
                "b.csv:3: 'nsaid' and 'NSAID' differ");
  CHECK_REFUSED(read_labels(folder.write("b.csv", "covariate,label\n1,\xc0\xf1\xef\xe8\xf0\n")),
                "b.csv:2: the text is not UTF-8");
  CHECK(read_labels(folder.write("b.csv", "covariate,label\n\xef\xbc\x97,a\n")).count("7") == 1);
  CHECK_REFUSED(read_groups(folder.write("b.csv", "covariate,group\n1,a\n1,b\n")),
                "b.csv:3: covariate '1' already has the group 'a'");
}

}  // namespace kccd::test
