// Large counts give small ones by subtraction: the events outside all of a drug's windows, those in
// a reference group, and those by which two windows differ. Standard errors give them too.
#include <algorithm>
#include <map>

#include "inference/further_fits.hpp"
#include "study/disclosure/release.hpp"

namespace kccd::detail {
namespace {

std::size_t events_of(const Estimate* row) { return row->exposed.value_or(Exposure()).events; }

/// In a short course, or in a long one.
bool overlap(const Window& a, const Window& b) {
  const auto meet = [&](Day end) {
    return std::max(a.first.day(0, end), b.first.day(0, end)) <=
           std::min(a.last.day(0, end), b.last.day(0, end));
  };
  return meet(0) || meet(kDecade);
}

class Differences {
 public:
  Differences(const SmallCells& cells, const Findings& found)
      : cells_(cells), all_(found.result.eras.events), all_is_hidden_(hides_events(cells, found)) {}

  /// Rows that divide the same days among them, and leave the rest as their reference.
  void against_all(const std::vector<const Estimate*>& rows) {
    for (const Estimate* row : rows)
      if (tells_of_all(events_of(row))) found_.insert(row->name);
    for (const std::size_t sum : sums_of(rows))
      if (tells_of_all(sum))
        for (const Estimate* row : rows) found_.insert(row->name);
  }

  void against_overlapping(const Estimate* whole, const std::vector<const Estimate*>& parts) {
    const auto leaves_few = [&](std::size_t part) {
      return part > 0 && part < events_of(whole) && cells_.is_small(events_of(whole) - part);
    };
    const std::array<std::size_t, 2> sums = sums_of(parts);
    if (std::any_of(sums.begin(), sums.end(), leaves_few) ||
        std::any_of(parts.begin(), parts.end(), [&](const Estimate* part) {
          return !cells_.is_small(events_of(part)) && leaves_few(events_of(part));
        }))
      found_.insert(whole->name);
  }

  std::set<std::string> take() { return std::move(found_); }

 private:
  /// Of all the rows, and of those whose counts are not small.
  std::array<std::size_t, 2> sums_of(const std::vector<const Estimate*>& rows) const {
    std::array<std::size_t, 2> sums{};
    for (const Estimate* row : rows) {
      sums[0] += events_of(row);
      sums[1] += cells_.is_small(events_of(row)) ? 0 : events_of(row);
    }
    return sums;
  }

  bool tells_of_all(std::size_t part) const {
    return part == all_ ? all_is_hidden_ : part < all_ && cells_.is_small(all_ - part);
  }

  const SmallCells& cells_;
  std::size_t all_;
  bool all_is_hidden_;
  std::set<std::string> found_;
};

}  // namespace

std::set<std::string> telling_rows(const SmallCells& cells, const Findings& found) {
  Differences differences(cells, found);
  for (const DrugEffects& drug : found.drugs) {
    std::vector<const Estimate*> rows;
    for (const Effect& effect : drug.effects) {
      rows.push_back(effect.row);
      std::vector<const Estimate*> parts;
      for (const Effect& other : drug.effects)
        if (&other != &effect && other.part == effect.part && overlap(other.window, effect.window))
          parts.push_back(other.row);
      differences.against_overlapping(effect.row, parts);
    }
    differences.against_all(rows);
    if (drug.first_day == nullptr) continue;
    rows.push_back(drug.first_day);
    differences.against_all(rows);
  }
  std::map<Term::Role, std::vector<const Estimate*>> groups;
  for (const Term& term : found.adjustments)
    if (const Estimate* row = find_row(found.result.fit.estimates, term.name);
        row != nullptr && !term.is_spline)
      groups[term.role].push_back(row);
  for (const auto& group : groups) differences.against_all(group.second);
  return differences.take();
}

}  // namespace kccd::detail
