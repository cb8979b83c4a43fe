#include "records/eras/background.hpp"

#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

/// No step is taken further than this from the days under study.
constexpr Day kMargin = 256;

/// Numbers the ages, or the days, that steps have.
class Axis {
 public:
  /// Without terms, all its times are one level.
  Axis(bool has_terms, const Extent& times)
      : first_(times.first - kMargin),
        has_terms_(has_terms),
        level_of_(has_terms ? times.last + kMargin - first_ + 1 : 1, kUnused) {}

  std::uint32_t place(Day time) const { return has_terms_ ? time - first_ : 0; }
  void meet(std::uint32_t place) { level_of_[place] = 0; }
  /// Calls number(time) for each that has been met, which returns its level.
  template <class Number>
  void number_levels(const Number& number) {
    for (std::size_t k = 0; k < level_of_.size(); ++k)
      if (level_of_[k] != kUnused) level_of_[k] = number(first_ + static_cast<Day>(k));
  }
  std::uint32_t level(std::uint32_t place) const { return level_of_[place]; }

 private:
  static constexpr std::uint32_t kUnused = UINT32_MAX;

  Day first_;
  bool has_terms_;
  std::vector<std::uint32_t> level_of_;
};

struct LevelValue {
  std::size_t level;
  std::uint32_t term;
  double value;
};

void set_values(const std::vector<LevelValue>& found, std::size_t terms, Background& background) {
  std::vector<std::uint32_t> column_of(terms);
  for (const LevelValue& entry : found) column_of[entry.term] = 1;
  for (std::uint32_t term = 0; term < terms; ++term)
    if (std::exchange(column_of[term], background.terms.size()) != 0)
      background.terms.push_back(term);
  std::vector<double> values(background.levels * background.terms.size());
  for (const auto& [level, term, value] : found)
    values[level * background.terms.size() + column_of[term]] = value;
  background.values = std::make_shared<std::vector<double>>(std::move(values));
}

}  // namespace

Background lay_background(const Features& features, const std::vector<Case>& cases, int threads) {
  Extent all_days;
  Extent all_ages;
  for (const Case& person : cases) {
    const Extent own{person.periods.first->start, person.periods.last[-1].end};
    all_days.cover(own);
    all_ages.cover({own.first - features.birth_of(person), own.last - features.birth_of(person)});
  }
  Axis ages(features.steps_by_age(), all_ages);
  Axis days(features.steps_by_time(), all_days);
  std::vector<Lists<Step>> pieces((cases.size() + kCasesPerPiece - 1) / kCasesPerPiece);
  for_each("kccd::steps", pieces.size(), threads, [&](std::size_t piece, int) {
    Lists<Step>& steps = pieces[piece];
    const std::size_t end = std::min(cases.size(), (piece + 1) * kCasesPerPiece);
    for (std::size_t i = piece * kCasesPerPiece; i < end; ++i) {
      features.for_each_step(cases[i], [&](const Extent& own, Day age, Day day) {
        steps.items.push_back({ages.place(age), days.place(day),
                               static_cast<std::uint32_t>(own.last - own.first + 1)});
      });
      steps.end_list();
    }
    steps.items.shrink_to_fit();
  });
  for (const Lists<Step>& steps : pieces)
    for (const Step& step : steps.items) ages.meet(step.age), days.meet(step.time);

  Background background;
  std::vector<LevelValue> found;
  const auto add = [&](std::uint64_t feature) {
    features.for_each_value(feature, [&](std::uint32_t term, double value) {
      found.push_back({background.levels, term, value});
    });
  };
  // Days come first, since a step has fewer bits for those.
  days.number_levels([&](Day day) {
    features.for_features_of_day(day, add);
    return background.levels++;
  });
  ages.number_levels([&](Day age) {
    features.for_features_of_age(age, add);
    return background.levels++;
  });
  set_values(found, features.terms().size(), background);
  for_each("kccd::levels", pieces.size(), threads, [&](std::size_t piece, int) {
    for (Step& step : pieces[piece].items)
      step = {ages.level(step.age), days.level(step.time), step.days};
  });
  for (Lists<Step>& steps : pieces) {
    for (std::size_t i = 0; i + 1 < steps.start.size(); ++i)
      background.most_steps = std::max(background.most_steps, steps[i].size());
    background.steps.push_back(std::make_shared<Lists<Step>>(std::move(steps)));
  }
  return background;
}

}  // namespace kccd::detail
