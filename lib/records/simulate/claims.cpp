// Insurance claims: drugs of very unequal popularity, taken in courses with refills, some for
// years, some along with a companion. Illness comes in episodes, which makes exposures overlap.
#include <algorithm>

#include "records/simulate/population.hpp"

namespace kccd::detail {
namespace {

constexpr double kPopularityExponent = 1.25;
constexpr double kPopularityOffset = 8;
constexpr double kChronicShare = 0.3;
constexpr double kChronicDays = 280;
constexpr double kAcuteDays = 18;
constexpr double kRefillChance = 0.4;
constexpr double kEpisodeChance = 0.25;
constexpr std::size_t kLongSubjectDays = 20000;
constexpr std::size_t kLongSubjectDrugs = 1500;

double draw_effect(Prior prior, double variance, Random& random) {
  if (prior == Prior::laplace) return random.laplace(variance);
  return prior == Prior::normal || random.chance(0.3) ? random.normal(variance) : 0;
}

class Claims final : public Population {
 public:
  Claims(const SimulationOptions& options, Random& random) : options_(options) {
    std::vector<double> class_effects(options.classes);
    for (double& effect : class_effects)
      effect = draw_effect(options.effects == Prior::none ? Prior::normal : options.effects,
                           options.class_variance, random);
    const auto count = static_cast<std::size_t>(options.drugs);
    double total = 0;
    for (std::size_t j = 0; j < count; ++j) {
      popularity_.push_back(
          total += std::pow(static_cast<double>(j) + kPopularityOffset, -kPopularityExponent));
      const bool chronic = random.chance(kChronicShare);
      const std::size_t companion =
          random.chance(options.companion_share) ? j + 1 + random.below(12) : count;
      drugs_.push_back({chronic ? kChronicDays : kAcuteDays, companion});
      TrueEffect& truth = effects.emplace_back();
      truth.covariate = "drug" + std::to_string(j + 1);
      truth.effect = draw_effect(options.effects, options.variance, random);
      if (class_effects.empty()) continue;
      truth.effect += class_effects[j % class_effects.size()];
      truth.group = "class" + std::to_string(j % class_effects.size() + 1);
    }
  }

  std::vector<DrawnEra> draw(std::size_t subject, Random& random) const override {
    const bool long_lived = subject < options_.long_subjects;
    const std::size_t days = long_lived ? kLongSubjectDays : 300 + random.below(2400);
    const double frailty = std::exp(random.normal(0.4) - 0.2);
    const std::size_t drugs =
        long_lived ? kLongSubjectDrugs
                   : std::max<std::size_t>(
                         1, static_cast<std::size_t>(frailty * options_.drugs_per_subject +
                                                     random.uniform()));
    const std::size_t episode = random.below(days);
    Timeline timeline;
    timeline.observe(0, static_cast<std::int32_t>(days) - 1);
    for (std::size_t k = 0; k < drugs; ++k) {
      const auto j =
          static_cast<std::size_t>(std::lower_bound(popularity_.begin(), popularity_.end(),
                                                    random.uniform() * popularity_.back()) -
                                   popularity_.begin());
      const bool in_episode = !long_lived && random.chance(kEpisodeChance);
      auto start =
          static_cast<std::int32_t>(in_episode ? episode + random.below(60) : random.below(days));
      do {
        const std::int32_t end =
            start + 4 + static_cast<std::int32_t>(random.exponential(drugs_[j].mean_days));
        timeline.add(j, start, end);
        if (drugs_[j].companion < drugs_.size() && random.chance(options_.companion_rate))
          timeline.add(drugs_[j].companion, start, end);
        start = end + 1 + static_cast<std::int32_t>(random.exponential(120));
      } while (random.chance(kRefillChance));
    }

    std::vector<DrawnEra> eras;
    timeline.cut();
    timeline.sort_by_pattern();
    for (const Timeline::Part& part : timeline.parts()) {
      DrawnEra& drawn = eras.emplace_back(DrawnEra{part.era, {}, 0});
      for (const std::uint64_t j : timeline.pattern(part)) {
        drawn.tokens.append(1, '\t').append(effects[j].covariate);
        drawn.log_rate += effects[j].effect;
      }
    }
    return eras;
  }

 private:
  struct Drug {
    double mean_days;
    /// Past the last drug if it has none.
    std::size_t companion;
  };

  SimulationOptions options_;
  std::vector<Drug> drugs_;
  /// Cumulative.
  std::vector<double> popularity_;
};

}  // namespace

std::unique_ptr<Population> claims_population(const SimulationOptions& options, Random& random) {
  return std::make_unique<Claims>(options, random);
}

}  // namespace kccd::detail
