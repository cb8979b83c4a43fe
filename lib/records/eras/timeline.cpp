#include "records/eras/timeline.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "runtime/random.hpp"

namespace kccd::detail {

/// A radix sort, since comparisons of days go either way, and a CPU cannot predict them.
void Timeline::sort_changes() {
  constexpr unsigned kBits = 6;
  std::int32_t first = INT32_MAX;
  std::int32_t last = INT32_MIN;
  for (const Change& change : changes_)
    first = std::min(first, change.day), last = std::max(last, change.day);
  spare_.resize(changes_.size());
  for (unsigned shift = 0; (std::int64_t{last} - first) >> shift > 0; shift += kBits) {
    std::array<std::uint32_t, 1U << kBits> places{};
    const auto digit = [&](const Change& change) {
      return (static_cast<std::uint32_t>(change.day - first) >> shift) % places.size();
    };
    for (const Change& change : changes_) ++places[digit(change)];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0U);
    for (const Change& change : changes_) spare_[places[digit(change)]++] = change;
    changes_.swap(spare_);
  }
}

std::uint32_t Timeline::part_of_open(std::uint64_t hash) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash & mask;
  for (; slots_[slot] != 0; slot = (slot + 1) & mask) {
    const Part& part = parts_[slots_[slot] - 1];
    const Slice<std::uint64_t> known = pattern(part);
    if (part.hash == hash && std::equal(known.begin(), known.end(), open_.begin(), open_.end()))
      return slots_[slot] - 1;
  }
  parts_.emplace_back() = {{}, hash, patterns_.size(), open_.size()};
  std::copy(open_.begin(), open_.end(), std::back_inserter(patterns_));
  slots_[slot] = static_cast<std::uint32_t>(parts_.size());
  return slots_[slot] - 1;
}

void Timeline::cut(std::vector<Stretch>* stretches) {
  if (stretches != nullptr) stretches->clear();
  parts_.clear();
  patterns_.clear();
  std::size_t slots = 1;
  while (slots < 2 * changes_.size()) slots *= 2;
  slots_.assign(slots, 0);

  std::uint64_t hash = 0;
  sweep([&](std::uint64_t feature, bool) { hash ^= mix(feature + 1); },
        [&](std::int32_t first, std::int32_t last, std::int64_t events) {
          const std::uint32_t part = part_of_open(hash);
          if (stretches != nullptr) stretches->push_back({first, last, part});
          parts_[part].era.days += last - first + 1;
          parts_[part].era.events += events;
        });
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
