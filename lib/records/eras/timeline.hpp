#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "data/series/chunk.hpp"

namespace kccd::detail {

/// One subject's days, and what holds on them. Stretches include both ends, and may overlap.
class Timeline {
 public:
  struct Era {
    std::int64_t days = 0;
    std::int64_t events = 0;
  };
  /// All observed days on which one set of features holds.
  struct Part {
    Era era;
    std::uint64_t hash = 0;
    std::size_t first = 0;
    std::size_t count = 0;
  };

  /// Observed days in a row that belong to one part.
  struct Stretch {
    std::int32_t first = 0;
    std::int32_t last = 0;
    std::uint32_t part = 0;
  };

  void observe(std::int32_t first, std::int32_t last) { add(kObserved, first, last); }
  void add(std::uint64_t feature, std::int32_t first, std::int32_t last) {
    if (first > last) return;
    changes_.emplace_back(first, 1, feature);
    changes_.emplace_back(last + 1, -1, feature);
  }
  void add_event(std::int32_t day) { events_.push_back(day); }
  /// Takes back the features that `unwanted` names.
  template <class Unwanted>
  void remove(const Unwanted& unwanted) {
    const auto goes = [&](const Change& change) {
      return change.feature != kObserved && unwanted(change.feature);
    };
    changes_.erase(std::remove_if(changes_.begin(), changes_.end(), goes), changes_.end());
  }

  /// Goes through all that was added since the last sweep or cut, in the order of time. It calls
  /// turn(feature, holds) where one begins or ceases to hold, and pass(first, last, events) for the
  /// observed days between.
  template <class Turn, class Pass>
  void sweep(const Turn& turn, const Pass& pass) {
    sort_changes();
    std::sort(events_.begin(), events_.end());
    open_.clear();
    depths_.clear();
    int observed = 0;
    auto event = events_.begin();
    for (std::size_t c = 0; c + 1 < changes_.size(); ++c) {
      const Change& change = changes_[c];
      if (change.feature == kObserved) {
        observed += change.step;
      } else if (apply(change)) {
        turn(change.feature, change.step > 0);
      }
      const std::int32_t next = changes_[c + 1].day;
      if (next == change.day || observed == 0) continue;
      std::int64_t events = 0;
      for (; event != events_.end() && *event < next; ++event)
        events += *event >= change.day ? 1 : 0;
      pass(change.day, next - 1, events);
    }
    changes_.clear();
    events_.clear();
  }
  /// During a sweep: the features that hold, in rising order.
  const std::vector<std::uint64_t>& holding() const { return open_; }

  /// Turns all that was added since the last cut into parts, in the order of their first days, and
  /// sets `stretches`, in the order of time, unless that is null.
  void cut(std::vector<Stretch>* stretches = nullptr);
  void sort_by_pattern();
  const std::vector<Part>& parts() const { return parts_; }
  /// Its features, in rising order.
  Slice<std::uint64_t> pattern(const Part& part) const {
    return {patterns_.data() + part.first, part.count};
  }

 private:
  static constexpr std::uint64_t kObserved = UINT64_MAX;
  struct Change {
    Change() = default;
    Change(std::int32_t on, std::int32_t by, std::uint64_t of) : day(on), step(by), feature(of) {}

    std::int32_t day = 0;
    /// 1 where a stretch begins, and -1 after its end.
    std::int32_t step = 0;
    std::uint64_t feature = 0;
  };

  void sort_changes();
  bool apply(const Change& change);
  std::uint32_t part_of_open(std::uint64_t hash);

  std::vector<Change> changes_;
  std::vector<Change> spare_;
  std::vector<std::int32_t> events_;
  std::vector<Part> parts_;
  std::vector<std::uint64_t> patterns_;
  /// The features that hold, in rising order, and how many stretches of each.
  std::vector<std::uint64_t> open_;
  std::vector<std::int32_t> depths_;
  /// A hash table of the parts, counted from 1.
  std::vector<std::uint32_t> slots_;
};

/// Returns whether the feature comes to hold, or ceases to.
inline bool Timeline::apply(const Change& change) {
  std::size_t place = 0;
  for (const std::uint64_t feature : open_) place += feature < change.feature ? 1 : 0;
  if (place == open_.size() || open_[place] != change.feature) {
    open_.insert(open_.begin() + static_cast<std::ptrdiff_t>(place), change.feature);
    depths_.insert(depths_.begin() + static_cast<std::ptrdiff_t>(place), 1);
    return true;
  }
  if ((depths_[place] += change.step) != 0) return false;
  open_.erase(open_.begin() + static_cast<std::ptrdiff_t>(place));
  depths_.erase(depths_.begin() + static_cast<std::ptrdiff_t>(place));
  return true;
}

/// Appends a line of BSCCS text. `tokens` are the covariates, each after a tab.
void append_era(std::string& out, std::string_view subject, const Timeline::Era& era,
                std::string_view tokens);

}  // namespace kccd::detail
