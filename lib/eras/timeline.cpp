#include "eras/timeline.hpp"

#include <algorithm>

#include "runtime/random.hpp"

namespace kccd::detail {

void Timeline::add(std::uint64_t feature, std::int32_t first, std::int32_t last) {
  if (first > last) return;
  changes_.push_back({first, true, feature});
  changes_.push_back({last + 1, false, feature});
}

Timeline::Era& Timeline::era_of_open(std::uint64_t hash) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash & mask;
  for (; slots_[slot] != 0; slot = (slot + 1) & mask) {
    Part& part = parts_[slots_[slot] - 1];
    const Slice<std::uint64_t> known = pattern(part);
    if (part.hash == hash && std::equal(known.begin(), known.end(), open_.begin(), open_.end()))
      return part.era;
  }
  parts_.push_back({{}, hash, patterns_.size(), open_.size()});
  patterns_.insert(patterns_.end(), open_.begin(), open_.end());
  slots_[slot] = static_cast<std::uint32_t>(parts_.size());
  return parts_.back().era;
}

void Timeline::cut() {
  std::sort(changes_.begin(), changes_.end(),
            [](const Change& a, const Change& b) { return a.day < b.day; });
  std::sort(events_.begin(), events_.end());
  parts_.clear();
  patterns_.clear();
  open_.clear();
  depths_.clear();
  std::size_t slots = 1;
  while (slots < 2 * changes_.size()) slots *= 2;
  slots_.assign(slots, 0);

  std::uint64_t hash = 0;
  int observed = 0;
  auto event = events_.begin();
  for (std::size_t c = 0; c + 1 < changes_.size(); ++c) {
    const Change& change = changes_[c];
    if (change.feature == kObserved) {
      observed += change.begins ? 1 : -1;
    } else {
      const auto place = std::lower_bound(open_.begin(), open_.end(), change.feature);
      const auto depth = depths_.begin() + (place - open_.begin());
      if (place == open_.end() || *place != change.feature) {
        open_.insert(place, change.feature);
        depths_.insert(depth, 1);
        hash ^= mix(change.feature + 1);
      } else if ((*depth += change.begins ? 1 : -1) == 0) {
        open_.erase(place);
        depths_.erase(depth);
        hash ^= mix(change.feature + 1);
      }
    }
    const std::int32_t next = changes_[c + 1].day;
    if (next == change.day || observed == 0) continue;
    Era& era = era_of_open(hash);
    era.days += next - change.day;
    for (; event != events_.end() && *event < next; ++event)
      era.events += *event >= change.day ? 1 : 0;
  }
  changes_.clear();
  events_.clear();
}

void Timeline::sort_by_pattern() {
  std::sort(parts_.begin(), parts_.end(), [this](const Part& a, const Part& b) {
    const Slice<std::uint64_t> left = pattern(a);
    const Slice<std::uint64_t> right = pattern(b);
    return std::lexicographical_compare(left.begin(), left.end(), right.begin(), right.end());
  });
}

void append_era(std::string& out, std::string_view subject, const Timeline::Era& era,
                std::string_view tokens) {
  out.append(subject).append(1, '\t').append(std::to_string(era.events)).append(1, '\t');
  out.append(std::to_string(era.days)).append(tokens.empty() ? "\t0" : tokens).append(1, '\n');
}

}  // namespace kccd::detail
