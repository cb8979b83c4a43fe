// Records as databases and spreadsheets export them.
#include <doctest/doctest.h>

#include "eras/tables.hpp"
#include "runtime/format.hpp"

namespace kccd::test {

TEST_CASE("a row without dates is no exposure, and its person stays") {
  Tables study;
  CHECK(study.cut("subject,start,end\n" + for_people(1, 4, "#,1,100\n"),
                  "subject,drug,start,end\n1,a,1,10\n2,a,NA,NA\n3,,,\n4,none,.,NaT\n",
                  "subject,day\n" + for_people(1, 4, "#,5\n")) ==
        "1 0 90 0|1 1 10 a|2 1 100 0|3 1 100 0|4 1 100 0|");
  CHECK(study.removed("rows that hold no exposure") == 3);
  CHECK(study.said().empty());
}

TEST_CASE("vaccinations need no end, but an end under another name is not passed over") {
  Tables study;
  const auto cut = [&](const std::string& exposures) {
    return study.cut("subject,start,end\n1,1,100\n", exposures, "subject,day\n1,15\n");
  };
  CHECK(cut("subject,vaccine,date\n1,a,11\n") == "1 1 99 0|1 0 1 a|");
  CHECK(has(study.said(), "exposures.csv:2: the exposure has no end; it lasts one day"));
  CHECK(cut("subject,drug,start,days_supply\n1,a,11,10\n") == "1 0 90 0|1 1 10 a|");
  CHECK_REFUSED(cut("subject,drug,start,end\n1,a,11,\n1,a,50,60\n"),
                "exposures.csv:2: the end is missing");
  CHECK_REFUSED(cut("subject,drug,start,rx_until\n1,a,11,20\n"),
                "it has 'rx_until'; name it with --columns");
  study.options.windows = {"0..6"};
  for (const char* exposures :
       {"subject,drug,start\n1,a,11\n", "subject,drug,start,end\n1,a,11,NA\n"}) {
    CHECK(cut(exposures) == "1 0 93 0|1 1 7 a@0..6|");
    CHECK(study.said().empty());
  }
}

TEST_CASE("the columns of record files can be named") {
  Tables study;
  study.options.columns = {"subject=who", "start=from", "end=to", "exposures.start=issued",
                           "drug=what",   "day=when"};
  CHECK(study.cut("who,from,to\n1,1,100\n", "subject,what,from,issued,to\n1,a,1,11,20\n",
                  "who,when\n1,15\n") == "1 0 90 0|1 1 10 a|");
  study.options.columns.emplace_back("birth=born");
  CHECK_REFUSED(study.cut(), "--columns: there is no column 'born'");
  study.options.columns = {"dose=mg"};
  CHECK_REFUSED(study.cut(), "'dose=mg' is not ROLE=NAME");
}

TEST_CASE("a few impossible records are set aside by cause and line, and many are refused") {
  Tables study;
  const auto cut = [&](const std::string& more) {
    return study.cut(
        "subject,start,end\n" + for_people(1, 40, "#,2020-01-01,2020-12-31\n"),
        "subject,drug,start,end\n" + for_people(1, 40, "#,a,2020-02-01,2020-02-20\n") + more,
        "subject,date\n" + for_people(1, 39, "#,2020-02-10\n"));
  };
  const std::string clean = cut("");
  CHECK(study.said().empty());
  CHECK(cut("1,a,2020-06-09,2020-06-01\n40,a,2020-06-09,2020-06-01\n2,a,2020-02-30,2020-03-09\n"
            ",a,2020-06-01,2020-06-09\n3,a,,2020-06-09\n") == clean);
  CHECK(
      has(study.said(),
          "exposures.csv:42: the record ends before it starts (also line 43); set aside: 2 of 45"));
  CHECK(has(study.said(), "exposures.csv:44: the calendar has no such date"));
  CHECK(has(study.said(), "exposures.csv:45: the person's id is missing"));
  CHECK(has(study.said(), "exposures.csv:46: a date is missing"));
  CHECK(study.removed("records that end before they start") == 2);
  CHECK_REFUSED(cut(for_people(1, 6, "#,a,2020-06-09,2020-06-01\n")),
                "too many to set aside: 6 of 46");

  study.options.date_order = DateOrder::day_first;
  CHECK(cut("1,a,01/07/2020,02/06/2020\n") == clean);
  CHECK(has(study.said(), "exposures.csv:42: the record ends before it starts"));
}

TEST_CASE("observation that never ends is cut where the data end") {
  Tables study;
  study.options.as_written = true;
  const auto cut = [&](const std::string& first, const std::string& last) {
    return study.cut("subject,start,end\n1,2019-01-01,2019-12-31\n" +
                         for_people(2, 30, "#," + first + "," + last + "\n"),
                     "subject,drug,start,end\n" + for_people(1, 30, "#,a,2019-02-01,2019-02-10\n"),
                     "subject,date\n" + for_people(1, 30, "#,2019-11-05\n"));
  };
  const std::string right = for_people(1, 30, "# 1 355 0|# 0 10 a|");
  CHECK(cut("2019-01-01", "2019-12-31") == right);
  CHECK(study.said().empty());
  for (const char* end : {"9999-12-31", "2099-12-31", "31-DEC-4712", "31-DEC-99", "NULL"}) {
    CHECK(cut("2019-01-01", end) == right);
    CHECK(has(study.said(), "periods.csv:3: the end of observation is missing, or a placeholder"));
    CHECK(has(study.said(), "it is taken as 2019-12-31"));
  }
  CHECK(cut("1900-01-01", "2019-12-31") == right);
  CHECK(has(study.said(), "the start of observation is a placeholder"));
  CHECK(cut("2019-01-01", "2025-12-31") != right);
  CHECK(has(study.said(), "observation ends far after 2019-12-31"));
  study.options.data_end = "2019-12-31";
  CHECK(study.cut() == right);
  CHECK(study.said().empty());
  study.options.data_end = "500";
  CHECK_REFUSED(study.cut(), "--data-end: '500' is not a date");
}

TEST_CASE("placeholders and mistyped years among events and starts are named") {
  Tables study;
  study.options.as_written = true;
  study.options.first_event_only = true;
  const auto cut = [&](const std::string& period, const std::string& exposure,
                       const std::string& events) {
    return study.cut("subject,start,end\n" + for_people(1, 99, "#,2019-01-01,2019-12-31\n") +
                         "100," + period + "\n",
                     "subject,drug,start,end\n1,a," + exposure + ",2019-02-10\n",
                     "subject,date\n" + for_people(1, 100, "#,2019-11-05\n") + events);
  };
  const std::string right = cut("2019-01-01,2019-12-31", "2019-01-01", "");
  CHECK(study.said().empty());
  for (const std::string date : {"1900-01-01", "1960-01-01", "2091-03-04", "9999-12-31"}) {
    CHECK(cut("2019-01-01,", "2019-01-01", "7," + date + "\n") == right);
    CHECK(has(study.said(), "events.csv:102: the event's date is a placeholder"));
  }
  CHECK(cut("2019-01-01,2019-12-31", "2019-01-01", "101,1900-01-01\n") == right);
  CHECK(cut("1960-01-01,2019-12-31", "1900-01-01", "") == right);
  CHECK(has(study.said(), "periods.csv:101: the start of observation is a placeholder"));
  CHECK(has(study.said(), "exposures.csv:2: the exposure has a placeholder for its start"));
  CHECK(cut("1901-01-01,2019-12-31", "2019-01-01", "") != right);
  CHECK(has(study.said(), "periods.csv:101: observation starts over ten years before 2019-01-01"));
  study.options.data_start = "2019-01-01";
  CHECK(study.cut() == right);
  CHECK(study.said().empty());
}

TEST_CASE("dates and years that pass for day numbers are doubted") {
  Tables study;
  study.options.as_written = true;
  const auto cut = [&](const std::string& birth, const std::string& end) {
    return study.cut(
        "subject,start,end,birth\n" + for_people(1, 10, "#,150101,151231," + birth + "\n"),
        "subject,drug,start,end\n1,a,150518," + end + "\n",
        "subject,day\n" + for_people(1, 10, "#,150520\n"));
  };
  cut("1990", "150617");
  CHECK(has(study.said(), "events.csv:2: '150520' is read as a day number"));
  cut("1990", "150547");
  CHECK(study.said().empty());
  study.options.age_cuts = {"40100d"};
  study.cut("subject,start,end,birth\n" + for_people(1, 10, "#,42000,42365,1990\n"),
            "subject,drug,start,end\n1,a,42050,42060\n",
            "subject,day\n" + for_people(1, 10, "#,42055\n"));
  CHECK(has(study.said(), "periods.csv:2: the births are read as day numbers"));
  CHECK_REFUSED(study.cut("subject,start,end,birth\n1,2020-01-01,2020-12-31,1990\n",
                          "subject,drug,start\n1,a,20200201.0\n", "subject,day\n1,2020-02-01\n"),
                "'birth_year' for years of birth");
}

TEST_CASE("a flag for the event is an outcome, and what SQL clients print is skipped") {
  Tables study;
  study.options.as_written = true;
  study.cut("subject,start,end\n-------,-----,---\n1,1,100\n2,1,100\n\n(2 rows affected)\n",
            "subject,drug,start,end\n1,a,1,10\n(1 row)\n", "subject,day,event\n1,5,1\n2,100,0\n");
  CHECK(has(study.said(), "2 outcomes ('1', '0') are pooled"));
  study.options.outcomes = {"1"};
  CHECK(study.cut() == "1 0 90 0|1 1 10 a|");
  CHECK(study.said().empty());
}

TEST_CASE("the end of the data does not depend on the outcome, or on who is a case") {
  Tables study;
  study.options.outcomes = {"a"};
  const auto cut = [&](const std::string& period, const std::string& event) {
    return study.cut("subject,start,end\n1,1,\n" + period, "subject,drug,start,end\n1,d,1,10\n",
                     "subject,day,outcome\n1,5,a\n1,50,a\n" + event);
  };
  CHECK(cut("", "") == "1 1 40 0|1 1 10 d|");
  CHECK(cut("", "1,80,b\n") == "1 1 70 0|1 1 10 d|");
  CHECK(cut("2,1,100\n", "") == "1 1 90 0|1 1 10 d|");
  study.options.as_written = true;
  CHECK(cut("2,1,100\n", "1,80,b\n") == "1 1 40 0|1 1 10 d|");
}

TEST_CASE("ids that have a prefix in only one table are named") {
  Tables study;
  study.options.as_written = true;
  const auto cut = [&](const std::string& kept, const std::string& changed) {
    study.cut("subject,start,end\n100,1,50\n" + kept + ",1,50\n",
              "subject,drug,start,end\n100,a,1,10\n" + changed + ",a,1,10\n",
              "subject,day\n100,5\n" + kept + ",5\n");
    return study.said();
  };
  CHECK(has(cut("7", "P007"),
            "such as 'P007' for '7', and their records are lost; give ids their prefix"));
  CHECK(has(cut("P-7", "7"), "such as '7' for 'P-7'"));
  CHECK(cut("A7", "B7").empty());
}

TEST_CASE("dates shifted into the future are no placeholders") {
  Tables study;
  CHECK(study.cut("subject,start,end\n1,2150-01-01,2150-12-31\n",
                  "subject,drug,start,end\n1,a,2150-02-01,2150-02-10\n",
                  "subject,date\n1,2150-02-05\n") == "1 0 355 0|1 1 10 a|");
  CHECK(study.said().empty());
}

TEST_CASE("years of two digits span the millennium, and births come before observation") {
  Tables study;
  study.options.age_cuts = {"60y"};
  const std::string right = "1 0 21 0|1 1 10 a|1 0 31 age@21915|";
  CHECK(study.cut("subject,start,end,birth\n1,01-DEC-99,31-JAN-00,01-JAN-40\n",
                  "subject,drug,start,end\n1,a,11DEC99:00:00:00,20-DEC-99 12.00.00.000000 AM\n",
                  "subject,date\n1,15-Dec-99\n") == right);
  CHECK(has(study.said(), "are read as 1950 to 2049"));
  study.options.century_start = 1930;
  CHECK(study.cut() == right);
  CHECK(study.said().empty());
  study.options.date_order = DateOrder::month_first;
  CHECK(study.cut("subject,start,end,birth\n1,12/1/99,1/31/00,1/1/40\n",
                  "subject,drug,start,end\n1,a,12/11/99,12/20/99\n",
                  "subject,date\n1,12/15/99\n") == right);
}

TEST_CASE("infants who were all born on 1 January are doubted") {
  Tables study;
  study.options.age_cuts = {"200d"};
  const auto cut = [&](const std::string& column, const std::string& birth) {
    return study.cut("subject,start,end," + column + "\n" +
                         for_people(1, 10, "#,2020-05-01,2021-04-30," + birth + "\n"),
                     "subject,drug,start,end\n1,a,2020-06-01,2020-06-10\n",
                     "subject,date\n" + for_people(1, 10, "#,2020-06-05\n"));
  };
  const std::string right = cut("birth", "2020-05-01");
  CHECK(study.said().empty());
  CHECK(cut("year_of_birth", "2020") == right);
  cut("birth", "2020-01-01");
  CHECK(has(study.said(), "periods.csv:2: the birth is on 1 January, like most"));
}

TEST_CASE("an id in another letter case is the same person's, unless case tells people apart") {
  const std::string periods = "subject,start,end\nHN1,1,50\nHN2,1,50\n";
  const auto cut = [](Tables& study, const std::string& of_periods, const char* exposed,
                      const char* ill) {
    return study.cut(of_periods,
                     detail::text("subject,drug,start,end\nHN1,a,1,10\n{},a,1,20\n", exposed),
                     detail::text("subject,day\nHN1,5\nHN2,30\n{},5\n", ill));
  };
  Tables study;
  const std::string clean = cut(study, periods, "HN2", "HN2");
  for (const auto& [exposed, ill] : {std::pair("HN2", "hn2"), {"hn2", "HN2"}, {"Hn2", "hN2"}}) {
    CHECK(cut(study, periods, exposed, ill) == clean);
    CHECK(has(study.said(), "another letter case"));
  }
  CHECK_REFUSED(cut(study, periods + "hn1,1,50\n", "HN2", "hn2"), "'hn2' for 'HN2'");
}

TEST_CASE("ids that a spreadsheet has changed in one table are named, or matched on request") {
  for (const auto& [kept, changed] :
       {std::pair<std::string, std::string>{"007", "7"}, {"ab-07", "AB7"}}) {
    for (const bool in_events : {true, false}) {
      Tables study;
      study.options.as_written = true;
      const std::string lossy = study.cut(
          "subject,start,end\n100,1,50\n" + kept + ",1,50\n",
          "subject,drug,start,end\n100,a,1,10\n" + (in_events ? kept : changed) + ",a,1,10\n",
          "subject,day\n100,5\n" + (in_events ? changed : kept) + ",5\n");
      CHECK(has(study.said(), detail::text("such as '{}' for '{}'", changed, kept)));
      study.options.loose_ids = true;
      CHECK(study.cut() != lossy);
      CHECK(study.summary.eras == 4);
      CHECK(study.said().empty());
    }
  }
}

TEST_CASE("totals, repeated headers and thousands leave the records as they are") {
  Tables study;
  CHECK(
      study.cut("subject,start,end\n1,901,\"1,100\"\nTotal,901,1100\n",
                "subject;drug;start;end\n1;a;1.001;1.005\nsubject;drug;start;end\n1;a;1 006;1010\n",
                "subject,day\n1,1005\n") == "1 0 190 0|1 1 10 a|");
  CHECK(study.summary.warnings ==
        std::vector<std::string>{study.options.periods + ":3: a row of totals is left out"});
}

TEST_CASE("two spellings of a drug are refused, or named if one may be meant") {
  Tables study;
  const auto cut = [&](const std::string& one, const std::string& other) {
    return study.cut("subject,start,end\n1,1,100\n",
                     "subject,drug,start,end\n1," + one + ",1,10\n1," + other + ",21,30\n",
                     "subject,day\n1,5\n");
  };
  CHECK(cut("caf\xc3\xa9", "cafe\xcc\x81") == "1 0 80 0|1 1 20 caf\xc3\xa9|");
  CHECK_REFUSED(cut("co-amoxiclav", "coamoxiclav"), "--as-written");
  study.options.as_written = true;
  CHECK_REFUSED(cut("\xc3\xa9ther", "\xc3\x89ther"), "exposures.csv:3: the drugs");
  cut("co-amoxiclav", "coamoxiclav");
  CHECK(has(study.said(), "'co-amoxiclav', 'coamoxiclav' differ only in spelling"));
  study.options.drugs = {"aspirin"};
  CHECK(cut("aspirin", "Aspirin") == "1 0 90 0|1 1 10 aspirin|");
  CHECK(has(study.said(), "'aspirin', 'Aspirin' differ only in spelling"));
}

}  // namespace kccd::test
