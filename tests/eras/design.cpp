// Courses, windows, events and ages: what the options do, and when their absence is warned of.
#include <doctest/doctest.h>

#include <cmath>

#include "eras/tables.hpp"

namespace kccd::test {
namespace {

/// The people up to `people`, all alike, observed on days 1 to 200.
std::string cut_alike(Tables& study, const std::string& exposures, const std::string& events,
                      int people = 1) {
  return study.cut("subject,start,end\n" + for_people(1, people, "#,1,200\n"),
                   "subject,drug,start,end\n" + for_people(1, people, exposures),
                   "subject,day\n" + for_people(1, people, events));
}

}  // namespace

TEST_CASE("the oldest age counts in whole, and the washout starts with observation") {
  Tables study;
  const auto cut = [&] {
    return study.cut("subject,start,end,birth\n1,2017-12-01,2020-12-31,2000-01-01\n",
                     "subject,drug,start,end\n1,a,2018-03-01,2018-03-10\n",
                     "subject,day\n1,2018-03-05\n1,2019-12-31\n1,2020-01-01\n");
  };
  study.options.min_age = "18y";
  study.options.max_age = "19 years";
  CHECK(cut() == "1 1 720 0|1 1 10 a|");
  CHECK(study.removed("outside the range of ages") == 1);
  study.options.washout = 31;
  study.options.study_start = "2018-02-01";
  CHECK(cut() == "1 1 689 0|1 1 10 a|");
}

TEST_CASE("a vaccine with its own windows needs no end, where other drugs do") {
  Tables study;
  study.options.windows_for["jab"] = {"0..9"};
  CHECK(cut_alike(study, "#,jab,11,\n#,pill,51,70\n", "#,12\n") ==
        "1 0 170 0|1 1 10 jab@0..9|1 0 20 pill|");
  CHECK(study.said().empty());
}

TEST_CASE("a design that cannot be meant is refused, and a pool's missing drug is named") {
  const auto outcome = [](const std::function<void(EraOptions&)>& change) {
    Tables study;
    change(study.options);
    cut_alike(study, "#,a,11,20\n#,b,31,40\n", "#,12\n");
    return study.said();
  };
  using Options = EraOptions&;
  CHECK_REFUSED(outcome([](Options o) { o.max_age = "1.5y"; }), "needs a smaller one");
  CHECK_REFUSED(outcome([](Options o) { o.min_age = "18"; }), "'18' is not an age with a unit");
  CHECK_REFUSED(outcome([](Options o) { o.min_age = "2y", o.max_age = "18m"; }),
                "--max-age comes before");
  CHECK_REFUSED(outcome([](Options o) { o.study_start = "2020-01-01"; }), "is not a day number");
  CHECK_REFUSED(outcome([](Options o) { o.study_start = "9", o.study_end = "8"; }),
                "--study-end comes before");
  CHECK_REFUSED(outcome([](Options o) { o.study_start = "13"; }), "outside the study's dates: 1");
  CHECK_REFUSED(outcome([](Options o) { o.doses = 2, o.first_exposure_only = true; }), "not both");
  CHECK_REFUSED(outcome([](Options o) { o.calendar_splines = 3; }), "too few different days");
  CHECK_REFUSED(outcome([](Options o) { o.pools = {{"a", {"b"}}}; }), "'a' is already a drug");
  CHECK_REFUSED(outcome([](Options o) { o.pools = {{"p", {"a"}}, {"q", {"a"}}}; }), "is in both");
  CHECK_REFUSED(outcome([](Options o) { o.pools = {{"p", {"x"}}}; }), "any drug of 'p'");
  CHECK_REFUSED(outcome([](Options o) { o.pools["p"] = {"a"}, o.windows_for["a"] = {"0..3"}; }),
                "'a' counts as 'p'");
  CHECK_REFUSED(outcome([](Options o) { o.windows_for["x"] = {"0..3"}; }), "exposed to 'x'");
  CHECK_REFUSED(outcome([](Options o) { o.drugs = {"a"}, o.windows_for["b"] = {"0..3"}; }),
                "not among --drugs");
  CHECK_REFUSED(outcome([](Options o) { o.windows_for["a"] = {"soon"}; }), "--windows-for: 'soon'");
  CHECK(has(outcome([](Options o) { o.pools["p"] = {"a", "x"}; }), "is exposed to 'x'"));

  Tables study;
  study.options.nesting_cohort = study.folder.write("n.csv", "subject,start,until\n1,5,50\n");
  CHECK_REFUSED(cut_alike(study, "#,a,11,20\n", "#,12\n"),
                "n.csv:1: the header has no column 'end'");
  study.options.columns = {"nesting.end=until"};
  CHECK(cut_alike(study, "#,a,11,20\n", "#,12\n") == "1 0 36 0|1 1 10 a|");
  study.options.columns.clear();
  study.folder.write("n.csv", "subject,start,cured\n1,5,50\n02,5,50\n");
  study.despite_doubt([&] { return cut_alike(study, "#,a,11,20\n", "#,12\n", 2); });
  CHECK(has(study.said(), "so nobody leaves the cohort"));
  CHECK(has(study.said(), "such as '02' for '2'"));
}

TEST_CASE("refills that touch are one course, and --gap joins those that are near") {
  Tables study;
  study.options.windows = {"0..9", "10..end"};
  const std::string touching = "#,a,11,40\n#,a,41,70\n";
  const std::string near = "#,a,11,40\n#,a,44,70\n";
  const std::string one_course = "1 0 140 0|1 0 10 a@0..9|1 1 50 a@10..end|";
  CHECK(cut_alike(study, touching, "#,45\n") == one_course);
  CHECK(study.said().empty());
  cut_alike(study, near, "#,45\n", 12);
  CHECK(has(study.said(), "12 of 24 courses start within a week of the last"));
  study.options.gap = 2;
  CHECK(cut_alike(study, near, "#,45\n") == "1 0 143 0|1 1 20 a@0..9|1 0 37 a@10..end|");
  study.options.gap = 3;
  CHECK(cut_alike(study, near, "#,45\n") == one_course);
  study.options.gap = -1;
  CHECK(cut_alike(study, touching, "#,45\n") == "1 0 140 0|1 1 20 a@0..9|1 0 40 a@10..end|");
  study.options.gap = 0;
  cut_alike(study, near, "#,45\n", 12);
  CHECK(study.said().empty());
}

TEST_CASE("windows end with their exposure on request, and an overlap after it is named") {
  Tables study;
  study.options.windows = {"-5..-1", "0..29", "end+1..end+20"};
  cut_alike(study, "#,a,11,40\n", "#,35\n");
  CHECK(study.said().empty());
  const std::string as_written =
      "1 0 160 0|1 0 5 a@-5..-1|1 0 15 a@0..29|1 1 15 a@0..29 a@end+1..end+20|1 0 5 "
      "a@end+1..end+20|";
  CHECK(study.despite_doubt([&] { return cut_alike(study, "#,a,11,25\n", "#,35\n"); }) ==
        as_written);
  CHECK(has(study.said(),
            "the window 0..29 outlasts 1 exposure(s), and then overlaps end+1..end+20"));
  study.options.clip_windows = false;
  CHECK(study.cut() == as_written);
  CHECK(study.said().empty());
  study.options.clip_windows = true;
  CHECK(study.cut() == "1 0 160 0|1 0 5 a@-5..-1|1 0 15 a@0..29|1 1 20 a@end+1..end+20|");
}

TEST_CASE("repeated events count once with a warning, or as the options say") {
  Tables study;
  CHECK(cut_alike(study, "#,a,11,20\n", "#,15\n#,90\n#,15\n") == "1 1 190 0|1 1 10 a|");
  CHECK(has(study.said(), "events.csv:4: the event repeats"));
  study.options.as_written = true;
  CHECK(study.cut() == "1 1 190 0|1 2 10 a|");
  study.options.distinct_events = false;
  CHECK(study.cut() == "1 1 190 0|1 2 10 a|");
  CHECK(study.said().empty());
  study.options.distinct_events = true;
  CHECK(study.cut() == "1 1 190 0|1 1 10 a|");
  FitOptions plain;
  plain.prior = Prior::none;
  CHECK(std::exp(fit(read_dataset(study.folder / "eras.txt"), plain).estimates[0].estimate) ==
        doctest::Approx(19).epsilon(1e-3));
}

TEST_CASE("outcomes are not pooled, or parted by their spelling, without a word") {
  Tables study;
  const auto cut = [&](const std::string& events) {
    return study.cut("subject,start,end\n1,1,200\n", "subject,drug,start,end\n1,a,11,20\n",
                     "subject,day,Outcome\n" + events);
  };
  cut("1,15,GI bleed\n1,90,GI bleed\n");
  CHECK(study.said().empty());
  CHECK(study.despite_doubt([&] { return cut("1,15,GI bleed\n1,90,gi-Bleed\n1,15,stroke\n"); }) ==
        "1 1 190 0|1 2 10 a|");
  CHECK(has(study.said(), "3 outcomes ('GI bleed', 'gi-Bleed', 'stroke') are pooled"));
  study.options.pool_outcomes = true;
  study.cut();
  CHECK(study.said().empty());

  study.options.pool_outcomes = false;
  study.options.outcomes = {"GI bleed"};
  CHECK(study.despite_doubt([&] { return study.cut(); }) == "1 0 190 0|1 1 10 a|");
  CHECK(has(study.said(), "'GI bleed', 'gi-Bleed' differ only in spelling"));
  study.options.outcomes.emplace_back("gi-Bleed");
  CHECK(study.cut() == "1 1 190 0|1 1 10 a|");
  CHECK(study.said().empty());
  study.options.outcomes = {"Stroke"};
  CHECK_REFUSED(study.cut(), "there are 'GI bleed', 'gi-Bleed', 'stroke'");
}

TEST_CASE("ages take units, and cuts that cannot be meant as days are named") {
  Tables study;
  study.options.age_cuts = {"60y", "70 years"};
  CHECK(study.cut("subject,start,end\n1,21000,25999\n", "subject,drug,start,end\n1,a,21001,21010\n",
                  "subject,day\n1,22000\n") ==
        "1 0 905 0|1 0 10 a|1 1 3653 age@21915|1 0 432 age@25568|");
  CHECK(study.said().empty());
  study.options.age_cuts = {"60", "70"};
  study.despite_doubt([&] { return study.cut(); });
  CHECK(has(study.said(), "divide nobody's time"));

  study.options.age_cuts = {"2", "6"};
  study.despite_doubt([&] { return cut_alike(study, "#,a,11,20\n", "#,15\n"); });
  CHECK(has(study.said(), "the age cuts are read as days"));
  study.options.age_cuts = {"2d", "6w", "6m"};
  CHECK(study.cut() == "1 0 1 0|1 1 10 a age@2|1 0 30 age@2|1 0 141 age@42|1 0 18 age@183|");
  CHECK(study.said().empty());
  study.options.age_cuts = {"60x"};
  CHECK_REFUSED(study.cut(), "'60x' is not an age");
}

}  // namespace kccd::test
