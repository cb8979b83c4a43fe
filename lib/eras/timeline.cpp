#include "eras/timeline.hpp"

#include <algorithm>

namespace kccd::detail {

void Timeline::add(std::uint64_t feature, std::int32_t first, std::int32_t last) {
  if (first > last) return;
  changes_.push_back({first, true, feature});
  changes_.push_back({last + 1, false, feature});
}

std::map<Timeline::Pattern, Timeline::Era> Timeline::cut() {
  std::sort(changes_.begin(), changes_.end(),
            [](const Change& a, const Change& b) { return a.day < b.day; });
  std::sort(events_.begin(), events_.end());
  std::map<Pattern, Era> eras;
  // Sorted, with a feature once for each of its stretches that is open.
  Pattern open;
  Pattern pattern;
  auto event = events_.begin();
  for (std::size_t c = 0; c + 1 < changes_.size(); ++c) {
    const Change& change = changes_[c];
    const auto place = std::lower_bound(open.begin(), open.end(), change.feature);
    if (change.begins) {
      open.insert(place, change.feature);
    } else {
      open.erase(place);
    }
    const std::int32_t next = changes_[c + 1].day;
    if (next == change.day || open.empty() || open.back() != kObserved) continue;
    pattern = open;
    pattern.erase(std::unique(pattern.begin(), pattern.end()) - 1, pattern.end());
    Era& era = eras[pattern];
    era.days += next - change.day;
    for (; event != events_.end() && *event < next; ++event)
      era.events += *event >= change.day ? 1 : 0;
  }
  changes_.clear();
  events_.clear();
  return eras;
}

void append_era(std::string& out, std::string_view subject, const Timeline::Era& era,
                std::string_view tokens) {
  out.append(subject).append(1, '\t').append(std::to_string(era.events)).append(1, '\t');
  out.append(std::to_string(era.days)).append(tokens.empty() ? "\t0" : tokens).append(1, '\n');
}

}  // namespace kccd::detail
