// The numbers behind a study's report, as CSV.
#include <cmath>

#include "records/dates.hpp"
#include "report/study_parts.hpp"
#include "study/words.hpp"

namespace kccd::detail {

std::string attrition_csv(const EraSummary& eras) {
  std::string csv = text("step,people,records\nread,{},{}\n", csv_count(eras.people_read),
                         csv_count(eras.records_read));
  for (const Attrition& rule : eras.removed)
    csv += text("{},{},{}\n", csv_text(rule.rule), csv_count(rule.people), csv_count(rule.records));
  return csv + text("cases,{},\n", csv_count(eras.subjects));
}

std::string case_counts_csv(const Findings& findings) {
  std::string csv = "heading,category,cases\n";
  for (const Tally& tally : findings.tallies)
    for (const auto& [category, cases] : tally.cases)
      csv += text("{},{},{}\n", csv_text(tally.heading), csv_text(category), csv_count(cases));
  return csv;
}

std::string timing_csv(const Findings& findings) {
  std::string csv = "drug,first_day,last_day,events,expected\n";
  for (const Timing& timing : findings.timings)
    for (const Timing::Bin& bin : timing.bins)
      csv += text("{},{},{},{},{}\n", csv_text(findings.drugs[timing.drug].name), bin.first,
                  bin.first + timing.width - 1, csv_count(bin.events), csv_number(bin.expected));
  return csv;
}

std::string curves_csv(const Findings& findings) {
  std::string csv = "curve,from,to,estimate,lower,upper\n";
  for (const Curve& curve : findings.curves) {
    const auto time = [&](Day day) {
      return curve.role == Term::kCalendar && findings.dated ? spell_day(day, true)
                                                             : std::to_string(day);
    };
    for (const Curve::Point& point : curve.points) {
      const Interval limits = point.limits.value_or(Interval{NAN, NAN});
      csv += text("{},{},{},{},{},{}\n", role_name(curve.role), time(point.from), time(point.to),
                  csv_number(point.estimate), csv_number(limits.lower), csv_number(limits.upper));
    }
  }
  return csv;
}

std::string interaction_test_csv(const InteractionTest& test) {
  return text("statistic,df,p\n{},{},{}\n", csv_number(test.statistic), test.degrees_of_freedom,
              csv_number(test.p_value));
}

}  // namespace kccd::detail
