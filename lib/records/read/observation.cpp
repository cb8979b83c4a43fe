#include "records/read/observation.hpp"

#include <algorithm>

#include "records/rejected_records.hpp"

namespace kccd::detail {
namespace {

/// A day is a placeholder if it looks like one and lies over ten years from all that was recorded.
struct Placeholders {
  Extent recorded;
  bool dated;

  bool start(Day day) const {
    return dated && day < recorded.first - kDecade && stands_for_no_start(day);
  }
  bool end(Day day) const {
    if (day == Record::kOpen) return true;
    if (day <= recorded.last + kDecade) return false;
    return dated ? day >= kStartOf2050
                 : day == 9999 || day == 99999 || day > recorded.last + 15 * kDecade;
  }
};

/// A mistyped year must not pass for the end of the data. The last hundredth of the events ends
/// where ten years pass without one, and the records end within ten years of that.
Extent recorded_days(const Records& records) {
  if (records.extent.empty()) return {0, 0};
  std::vector<Day> days;
  days.reserve(records.events.size());
  for (const Record& event : records.events) days.push_back(event.start);
  const std::size_t tail = days.size() / 100;
  if (tail == 0) return records.extent;
  auto last = days.end() - 1 - static_cast<std::ptrdiff_t>(tail);
  std::nth_element(days.begin(), last, days.end());
  std::sort(last, days.end());
  while (last + 1 != days.end() && last[1] - *last <= kDecade) ++last;
  if (records.extent.last <= *last + kDecade) return records.extent;

  Extent recorded{records.extent.first, *last};
  for (const std::vector<Record>* table : {&records.periods, &records.exposures, &records.events})
    for (const Record& record : *table)
      if (record.start <= *last + kDecade) recorded.cover({record.start, record.start});
  return recorded;
}

void set_far_events_aside(Records& records, const Placeholders& placeholder, const Intake& intake) {
  RejectedRecords flaws{records.events_file, records.events.size()};
  sift(records.events, [&](const Record& event) {
    const bool far = placeholder.start(event.start) || placeholder.end(event.start);
    if (far) flaws.add(Flaw::far_event, event.line);
    return far;
  });
  flaws.report(intake.summary);
}

/// Ordinary ends may lie a little after the last record, and then show best where the data end.
Day last_covered(const Records& records, Day last_recorded, bool of_all) {
  Day last = last_recorded;
  const auto cover = [&](const std::vector<Record>& periods) {
    for (const Record& period : periods)
      if (period.end <= last_recorded + 365) last = std::max(last, period.end);
  };
  cover(records.periods);
  if (of_all) cover(records.other_periods);
  return last;
}

/// The periods that reach outside `days`, if by so much that events were sure to fall there.
Places reaching_beyond(const Records& records, const Extent& days) {
  constexpr double kExpectedEvents = 14;
  double observed = 0;
  double outside = 0;
  Places periods;
  for (const Record& period : records.periods) {
    const double length = period.end - period.start + 1;
    const double inside =
        std::max(0.0, 1.0 + std::min(period.end, days.last) - std::max(period.start, days.first));
    observed += length;
    outside += length - inside;
    if (inside < length) periods.add(period.line);
  }
  return outside * static_cast<double>(records.events.size()) > kExpectedEvents * observed
             ? periods
             : Places();
}

void doubt_late_ends(const Records& records, Day last, const Intake& intake) {
  if (const Places late = reaching_beyond(records, {-kLargestDay, last}); late.count() > 0)
    intake.doubt(late.cite(records.periods_file,
                           text("observation ends far after {}, past which nothing is recorded",
                                spell_day(last, records.dated))) +
                 "; that time counts as free of events, unless --data-end says where the data end");
}

/// Events and drugs may well be rare in the first years of life, so ten of those are allowed for.
void doubt_early_starts(const Records& records, const Intake& intake) {
  Extent recorded;
  for (const std::vector<Record>* table : {&records.exposures, &records.events})
    for (const Record& record : *table)
      if (!records.dated || !stands_for_no_start(record.start))
        recorded.cover({record.start, record.start});
  if (recorded.empty()) return;
  if (const Places early = reaching_beyond(records, {recorded.first - kDecade, kLargestDay});
      early.count() > 0)
    intake.doubt(
        early.cite(records.periods_file,
                   text("observation starts over ten years before {}, the first event or exposure",
                        spell_day(recorded.first, records.dated))) +
        "; that time counts as free of events, unless --data-start says where the data start");
}

void doubt_exposures(const Records& records, const Placeholders& placeholder,
                     const Intake& intake) {
  Places starts;
  Places ends;
  for (const Record& exposure : records.exposures) {
    if (placeholder.start(exposure.start)) starts.add(exposure.line);
    if (placeholder.end(exposure.end)) ends.add(exposure.line);
  }
  if (starts.count() > 0 && intake.options.data_start.empty())
    intake.warn(
        starts.cite(records.exposures_file, "the exposure has a placeholder for its start") +
        "; it is taken to precede observation, which --data-start confirms");
  if (ends.count() > 0 && intake.options.data_end.empty())
    intake.warn(ends.cite(records.exposures_file, "the exposure has a placeholder for its end") +
                "; it is taken to reach as far as observation does, which --data-end confirms");
}

}  // namespace

std::optional<Day> given_day(const char* option, const std::string& written, bool dated) {
  if (written.empty()) return std::nullopt;
  if (dated) {
    const WrittenDate date = parse_date(written, 0).value_or(WrittenDate{});
    if (date.code && *date.code < kFirstCode && !date.short_year) return date.code;
  } else if (const auto day = parse_grouped(written, ','); day && std::abs(*day) <= kLargestDay) {
    return static_cast<Day>(*day);
  }
  refuse("{}: {} is not {}, as the records need", option, quote(written),
         dated ? "a date such as 2019-12-31" : "a day number");
}

void bound_observation(Records& records, const Intake& intake) {
  const auto start = given_day("--data-start", intake.options.data_start, records.dated);
  const auto end = given_day("--data-end", intake.options.data_end, records.dated);
  if (start && end && *start > *end) refuse("--data-end comes before --data-start");
  const Placeholders placeholder{recorded_days(records), records.dated};
  set_far_events_aside(records, placeholder, intake);
  const Day first = start.value_or(placeholder.recorded.first);
  const Day last =
      end.value_or(last_covered(records, placeholder.recorded.last,
                                intake.options.omop.empty() && !intake.options.as_written));
  records.data_end = last;

  Places open_starts;
  Places open_ends;
  const std::size_t outside = sift(records.periods, [&](Record& period) {
    if (start ? period.start < first : placeholder.start(period.start)) {
      period.start = first;
      open_starts.add(period.line);
    }
    if (end ? period.end > last : placeholder.end(period.end)) {
      period.end = last;
      open_ends.add(period.line);
    }
    return period.start > period.end;
  });
  if (outside > 0)
    intake.summary.removed.push_back({"periods outside the data's time", 0, outside});
  if (!start && open_starts.count() > 0)
    intake.warn(
        open_starts.cite(records.periods_file, "the start of observation is a placeholder") +
        text("; it is taken as {}, the first day on record, unless --data-start gives another",
             spell_day(first, records.dated)));
  if (!end && open_ends.count() > 0)
    intake.warn(
        open_ends.cite(records.periods_file,
                       "the end of observation is missing, or a placeholder such as 9999-12-31") +
        text("; it is taken as {}, the last day on record, unless --data-end gives another",
             spell_day(last, records.dated)));
  if (!end) doubt_late_ends(records, last, intake);
  if (!start) doubt_early_starts(records, intake);
  doubt_exposures(records, placeholder, intake);
}

}  // namespace kccd::detail
