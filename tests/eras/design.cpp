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
  CHECK(cut_alike(study, "#,a,11,25\n", "#,35\n") == as_written);
  CHECK(has(study.said(),
            "the window 0..29 outlasts 1 exposure(s), and then overlaps end+1..end+20"));
  study.options.clip_windows = false;
  CHECK(study.cut() == as_written);
  CHECK(study.said().empty());
  study.options.clip_windows = true;
  CHECK(study.cut() == "1 0 160 0|1 0 5 a@-5..-1|1 0 15 a@0..29|1 1 20 a@end+1..end+20|");
}

TEST_CASE("repeated events count with a warning, or as the options say") {
  Tables study;
  CHECK(cut_alike(study, "#,a,11,20\n", "#,15\n#,90\n#,15\n") == "1 1 190 0|1 2 10 a|");
  CHECK(has(study.said(), "events.csv:4: the event repeats"));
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
  CHECK(cut("1,15,GI bleed\n1,90,gi-Bleed\n1,15,stroke\n") == "1 1 190 0|1 2 10 a|");
  CHECK(has(study.said(), "3 outcomes ('GI bleed', 'gi-Bleed', 'stroke') are pooled"));
  study.options.pool_outcomes = true;
  study.cut();
  CHECK(study.said().empty());

  study.options.pool_outcomes = false;
  study.options.outcome = "GI bleed";
  CHECK(study.cut() == "1 0 190 0|1 1 10 a|");
  CHECK(has(study.said(), "'GI bleed', 'gi-Bleed' differ only in spelling"));
  study.options.more_outcomes = {"gi-Bleed"};
  CHECK(study.cut() == "1 1 190 0|1 1 10 a|");
  CHECK(study.said().empty());
  study.options.more_outcomes.clear();
  study.options.outcome = "Stroke";
  CHECK_REFUSED(study.cut(), "there are 'GI bleed', 'gi-Bleed', 'stroke'");
}

TEST_CASE("ages take units, and cuts that cannot be meant as days are named") {
  Tables study;
  study.options.age_cuts_in_units = {"60y", "70 years"};
  CHECK(study.cut("subject,start,end\n1,21000,25999\n", "subject,drug,start,end\n1,a,21001,21010\n",
                  "subject,day\n1,22000\n") ==
        "1 0 905 0|1 0 10 a|1 1 3653 age@21915|1 0 432 age@25568|");
  CHECK(study.said().empty());
  study.options.age_cuts_in_units = {"60", "70"};
  study.cut();
  CHECK(has(study.said(), "divide nobody's time"));

  study.options.age_cuts_in_units = {"2", "6"};
  cut_alike(study, "#,a,11,20\n", "#,15\n");
  CHECK(has(study.said(), "the age cuts are read as days"));
  study.options.age_cuts_in_units = {"2d", "6w", "6m"};
  CHECK(study.cut() == "1 0 1 0|1 1 10 a age@2|1 0 30 age@2|1 0 141 age@42|1 0 18 age@183|");
  CHECK(study.said().empty());
  study.options.age_cuts_in_units = {"60x"};
  CHECK_REFUSED(study.cut(), "'60x' is not an age");
}

}  // namespace kccd::test
