#include "records/read/lifespan.hpp"

#include "io/values/places.hpp"
#include "records/options.hpp"

namespace kccd::detail {
namespace {

/// Each case's first and last day, as far as they are known.
std::vector<Extent> lives_of(const Records& records, const Intake& intake) {
  std::vector<Extent> lives(records.cases, {-Record::kOpen, Record::kOpen});
  // Among day numbers, a birth that the design does not use may as well be a year.
  if (records.dated || needs_age(intake.options))
    for (std::size_t person = 0; person < records.births.size(); ++person)
      lives[person].first = std::max(lives[person].first, records.births[person]);
  // Each correction has a rule of its own for deaths.
  if (!intake.scope.reads_censoring)
    for (const auto& [person, day] : records.deaths)
      if (!stands_for_no_start(day)) lives[person].last = std::min(lives[person].last, day);
  return lives;
}

void require_events_within(const std::vector<Extent>& lives, const Records& records) {
  constexpr std::size_t kAlwaysAllowed = 5;
  Places unborn;
  Places dead;
  for (const Record& event : records.events) {
    if (event.start < lives[event.person].first) unborn.add(event.line);
    if (event.start - kDaysAfterDeath > lives[event.person].last) dead.add(event.line);
  }
  for (const auto& [places, cause] :
       {std::pair(&unborn, "the event comes before the person's birth"),
        std::pair(&dead, "the event comes over two months after the person's death")})
    if (places->count() > std::max(kAlwaysAllowed, records.events.size() / 20))
      refuse("{}; that is over 5% of the events, so check those dates, or give --ignore-lifespan",
             places->cite(records.events_file, cause));
}

}  // namespace

void bound_by_lifespan(Records& records, const Intake& intake) {
  if (intake.options.ignore_lifespan || (records.births.empty() && records.deaths.empty())) return;
  const std::vector<Extent> lives = lives_of(records, intake);
  require_events_within(lives, records);
  Places early;
  Places late;
  const std::size_t outside = sift(records.periods, [&](Record& period) {
    const Extent& life = lives[period.person];
    if (period.start < life.first) period.start = life.first, early.add(period.line);
    if (period.end > life.last) period.end = life.last, late.add(period.line);
    return period.start > period.end;
  });
  if (outside > 0) intake.summary.removed.push_back({"periods outside a life", 0, outside});
  for (const auto& [places, cause] :
       {std::pair(&early, "observation starts before the person's birth"),
        std::pair(&late, "observation goes on after the person's death")})
    if (places->count() > 0)
      intake.warn(places->cite(records.periods_file, cause) +
                  "; those days are left out, and --ignore-lifespan keeps them");
}

}  // namespace kccd::detail
