#include "eras/observation.hpp"

namespace kccd::detail {
namespace {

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

/// A day is a placeholder if it looks like one and lies over ten years from all that was recorded.
/// Dates that were shifted into the future for privacy only look like one.
struct Placeholders {
  static constexpr Day kDecade = 3653;
  static constexpr Day kStartOf2050 = 29220;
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

/// Ordinary ends may lie a little after the last record, and then show best where the data end.
Day last_covered(const Records& records, Day last_recorded) {
  Day last = last_recorded;
  for (const Record& period : records.periods)
    if (period.end <= last_recorded + 365) last = std::max(last, period.end);
  return last;
}

/// Warns if so much observation follows the last record that events were sure to fall in it.
void doubt_late_ends(const Records& records, Day last, const Intake& intake) {
  constexpr double kExpectedEvents = 14;
  double days = 0;
  double late_days = 0;
  Places late;
  for (const Record& period : records.periods) {
    days += period.end - period.start + 1;
    if (period.end <= last) continue;
    late_days += period.end - last;
    late.add(period.line);
  }
  if (late_days * static_cast<double>(records.events.size()) > kExpectedEvents * days)
    intake.warn(late.cite(records.periods_file,
                          text("observation ends far after {}, past which nothing is recorded",
                               spell_day(last, records.dated))) +
                "; that time counts as free of events, unless --data-end says where the data end");
}

void doubt_exposures(const Records& records, const Placeholders& placeholder,
                     const Intake& intake) {
  Places endless;
  for (const Record& exposure : records.exposures)
    if (placeholder.start(exposure.start) || placeholder.end(exposure.end))
      endless.add(exposure.line);
  if (endless.count() > 0)
    intake.warn(endless.cite(records.exposures_file, "the exposure has a placeholder for a date") +
                "; it is taken to reach as far as observation does, which --data-end confirms");
}

}  // namespace

void bound_observation(Records& records, const Intake& intake) {
  const auto start = given_day("--data-start", intake.options.data_start, records.dated);
  const auto end = given_day("--data-end", intake.options.data_end, records.dated);
  if (start && end && *start > *end) refuse("--data-end comes before --data-start");
  Placeholders placeholder{records.extent, records.dated};
  if (records.extent.empty()) placeholder.recorded = {0, 0};
  const Day first = start.value_or(placeholder.recorded.first);
  const Day last = end.value_or(last_covered(records, placeholder.recorded.last));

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
  if (!end && !start) doubt_exposures(records, placeholder, intake);
}

}  // namespace kccd::detail
