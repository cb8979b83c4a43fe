#pragma once

#include <memory>

#include "data/series/era_table.hpp"
#include "kernels/background/steps.hpp"

namespace kccd::detail {

/// A list for each of some consecutive subjects.
template <class Item>
struct Lists {
  std::vector<std::uint32_t> start = {0};
  std::vector<Item> items;

  void end_list() { start.push_back(static_cast<std::uint32_t>(items.size())); }
  Slice<Item> operator[](std::size_t i) const {
    return {items.data() + start[i], start[i + 1] - start[i]};
  }
};

/// A case series whose terms for age, season and calendar time are a background rate, and cut no
/// eras. Its chunks hold only the eras with events. It has one rank.
struct BackgroundTable : SeriesTable {
  /// For each chunk. Other tables of the same cases share them.
  std::vector<std::shared_ptr<const Lists<Step>>> steps;
  std::vector<std::shared_ptr<const Lists<Change>>> changes;
  /// The background's covariates, and a row of their values for each level.
  std::vector<std::uint32_t> background;
  std::shared_ptr<const std::vector<double>> level_values;
  /// The most that one subject has.
  std::size_t most_steps = 0;
  std::size_t most_changes = 0;

  std::size_t levels() const { return level_values->size() / background.size(); }
  const double* values_at(std::size_t level) const {
    return level_values->data() + level * background.size();
  }
  StepPack pack(std::size_t c) const {
    const auto all = [](const auto& list) {
      return Slice<typename std::decay_t<decltype(list)>::value_type>{list.data(), list.size()};
    };
    return {all(steps[c]->start), all(steps[c]->items), all(changes[c]->start),
            all(changes[c]->items)};
  }
};

/// Goes through a subject's time. It calls turn(change) for each change, and pass(step, days) for
/// each era: the days, at least one, between two changes or ends of steps.
template <class Turn, class Pass>
void walk_eras(Slice<Step> steps, Slice<Change> changes, const Turn& turn, const Pass& pass) {
  const Change* change = changes.begin();
  for (std::uint32_t s = 0; s < steps.size(); ++s) {
    std::uint32_t done = 0;
    for (; change != changes.end() && change->step == s; ++change) {
      if (change->days > done) pass(s, change->days - done);
      done = change->days;
      turn(*change);
    }
    if (steps[s].days > done) pass(s, steps[s].days - done);
  }
}

}  // namespace kccd::detail
