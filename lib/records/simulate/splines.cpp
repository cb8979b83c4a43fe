// OHDSI's everyday model: an era for each month, one exposure, and 18 spline columns for age and
// season. A subject spans little of the range of ages, which makes the age columns nearly
// collinear.
#include "numerics/splines.hpp"

#include <numeric>

#include "records/simulate/population.hpp"

namespace kccd::detail {
namespace {

constexpr int kAgeColumns = 13;
constexpr int kSeasonColumns = 5;
constexpr std::size_t kEntryAges = 720;

class Splines final : public Population {
 public:
  Splines(const SimulationOptions& options, Random& random) : months_(options.months) {
    effects.push_back({"exposure", std::log(2.0), {}});
    const std::vector<double> age = add_effects("age", kAgeColumns, 0.15, random);
    const std::vector<double> season = add_effects("season", kSeasonColumns, 0, random);
    const std::size_t oldest = kEntryAges + months_;
    std::vector<double> knots(kAgeColumns - 1);
    for (std::size_t k = 0; k < knots.size(); ++k)
      knots[k] = static_cast<double>(oldest * k) / (kAgeColumns - 2);
    for (std::size_t month = 0; month < oldest; ++month)
      ages_.push_back(term("age", spline_columns(knots, static_cast<double>(month) + 0.5), age));
    for (int month = 0; month < 12; ++month)
      seasons_.push_back(
          term("season", cyclic_spline_columns(kSeasonColumns, (month + 0.5) / 12), season));
  }

  std::vector<DrawnEra> draw(std::size_t /*subject*/, Random& random) const override {
    const std::size_t age = random.below(kEntryAges);
    const std::size_t season = random.below(12);
    const std::size_t start = random.chance(0.6) ? random.below(months_) : months_;
    const std::size_t end = start + 1 + static_cast<std::size_t>(random.exponential(4));
    std::vector<DrawnEra> eras;
    for (std::size_t month = 0; month < months_; ++month) {
      const bool exposed = month >= start && month < end;
      const DrawnEra& of_age = ages_[age + month];
      const DrawnEra& of_season = seasons_[(season + month) % 12];
      eras.push_back({{30 + static_cast<std::int64_t>(month % 2), 0},
                      (exposed ? "\texposure" : "") + of_age.tokens + of_season.tokens,
                      (exposed ? effects[0].effect : 0) + of_age.log_rate + of_season.log_rate});
    }
    return eras;
  }

 private:
  std::vector<double> add_effects(const char* name, int columns, double trend, Random& random) {
    std::vector<double> drawn;
    for (int k = 1; k <= columns; ++k) {
      drawn.push_back(trend * k + random.normal(0.05));
      effects.push_back({name + ("~" + std::to_string(k)), drawn.back(), {}});
    }
    return drawn;
  }

  static DrawnEra term(const char* name, const std::vector<double>& columns,
                       const std::vector<double>& beta) {
    return {{},
            spline_tokens(name, columns),
            std::inner_product(columns.begin(), columns.end(), beta.begin(), 0.0)};
  }

  std::size_t months_;
  std::vector<DrawnEra> ages_;
  std::vector<DrawnEra> seasons_;
};

}  // namespace

std::unique_ptr<Population> spline_population(const SimulationOptions& options, Random& random) {
  return std::make_unique<Splines>(options, random);
}

}  // namespace kccd::detail
