#pragma once

#include <algorithm>
#include <utility>

#include "records/records.hpp"

namespace kccd::detail {

/// One person's sorted records of one kind. What shortens it returns how many records went.
struct Span {
  Record* first;
  Record* last;
  std::size_t size() const { return last - first; }
  RecordRange range() const { return {first, last}; }

  template <class Unwanted>
  std::size_t remove(const Unwanted& unwanted) {
    return cut(std::remove_if(first, last, unwanted));
  }
  std::size_t cut(Record* end) { return std::exchange(last, end) - end; }

  /// Joins records of one drug where the later starts at most `reach` days after the earlier ends.
  std::size_t merge(Day reach) {
    Record* end = first;
    for (const Record* record = first; record != last; ++record) {
      if (end != first && end[-1].drug == record->drug && record->start <= end[-1].end + reach) {
        end[-1].end = std::max(end[-1].end, record->end);
      } else {
        *end++ = *record;
      }
    }
    return cut(end);
  }

  /// Of the events of a day, keeps the first, and if `repeats` also the others of its outcome.
  std::size_t thin(bool repeats) {
    return cut(std::unique(first, last, [repeats](const Record& kept, const Record& event) {
      return event.start == kept.start && (!repeats || event.drug != kept.drug);
    }));
  }

  /// Keeps the events that come over `days` after the one before, whether that is kept or not.
  std::size_t keep_incident(Day days) {
    Record* end = first;
    Day previous = 0;
    for (const Record* event = first; event != last; ++event)
      if (const Day before = std::exchange(previous, event->start);
          event == first || event->start - before > days)
        *end++ = *event;
    return cut(end);
  }

  std::size_t keep_first_of_each_drug() {
    return cut(std::unique(first, last,
                           [](const Record& a, const Record& b) { return a.drug == b.drug; }));
  }

  /// Cuts each record to these days.
  std::size_t clip(const Extent& days) {
    for (Record* record = first; record != last; ++record) {
      record->start = std::max(record->start, days.first);
      record->end = std::min(record->end, days.last);
    }
    return remove([](const Record& record) { return record.start > record.end; });
  }

  // The rest are for records that do not overlap.

  bool covers(Day day) const {
    const Record* found =
        std::partition_point(first, last, [&](const Record& record) { return record.end < day; });
    return found != last && found->start <= day;
  }

  /// Moves to the end of `room`, as the days that it shares with `other`. A record may fall into
  /// pieces, so `room` must have the capacity for the records of both.
  std::size_t intersect(const RecordRange& other, std::vector<Record>& room) {
    const std::size_t start = room.size();
    std::size_t gone = 0;
    const Record* next = other.first;
    for (const Record* record = first; record != last; ++record) {
      const std::size_t before = room.size();
      while (next != other.last && next->end < record->start) ++next;
      for (const Record* part = next; part != other.last && part->start <= record->end; ++part) {
        Record& shared = room.emplace_back(*record);
        shared.start = std::max(record->start, part->start);
        shared.end = std::min(record->end, part->end);
      }
      gone += room.size() == before ? 1 : 0;
    }
    first = room.data() + start;
    last = room.data() + room.size();
    return gone;
  }
};

}  // namespace kccd::detail
