#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace kccd::detail {

/// One subject's days, and what holds on them. Stretches include both ends, and may overlap.
class Timeline {
 public:
  /// Features, in rising order.
  using Pattern = std::vector<std::uint64_t>;
  struct Era {
    std::int64_t days = 0;
    std::int64_t events = 0;
  };

  void observe(std::int32_t first, std::int32_t last) { add(kObserved, first, last); }
  void add(std::uint64_t feature, std::int32_t first, std::int32_t last);
  void add_event(std::int32_t day) { events_.push_back(day); }

  /// One era for each pattern that holds on some observed day. Leaves the timeline empty.
  std::map<Pattern, Era> cut();

 private:
  static constexpr std::uint64_t kObserved = UINT64_MAX;
  struct Change {
    std::int32_t day;
    bool begins;
    std::uint64_t feature;
  };

  std::vector<Change> changes_;
  std::vector<std::int32_t> events_;
};

/// Appends a line of BSCCS text. `tokens` are the covariates, each after a tab.
void append_era(std::string& out, std::string_view subject, const Timeline::Era& era,
                std::string_view tokens);

}  // namespace kccd::detail
