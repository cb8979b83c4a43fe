#include "kccd/simulate.hpp"

#include <algorithm>
#include <optional>

#include "data/limits.hpp"
#include "io/formats/bsccs_pieces.hpp"
#include "records/simulate/population.hpp"
#include "runtime/format.hpp"
#include "runtime/runtime.hpp"

namespace kccd {
namespace detail {
namespace {

constexpr std::size_t kSubjectsPerPiece = 512;
constexpr double kMoreEventsChance = 0.3;

void check(bool valid, const char* message) {
  if (!valid) refuse(message);
}

std::unique_ptr<Population> make_population(const SimulationOptions& options) {
  const auto within = [](double value, double low, double high) {
    return value >= low && value <= high;
  };
  check(options.subjects >= 1 && options.subjects <= kMaxEras,
        "--subjects must be between 1 and 4000000000");
  check(within(options.drugs, 1, kMaxCovariates), "--drugs must be between 1 and 1000000");
  check(within(options.drugs_per_subject, 0, 10000),
        "--drugs-per-subject must be between 0 and 10000");
  check(within(options.companion_share, 0, 1) && within(options.companion_rate, 0, 1),
        "--companion-share and --companion-rate must be between 0 and 1");
  check(within(options.variance, 0, 25) && within(options.class_variance, 0, 25),
        "--variance and --class-variance must be between 0 and 25");
  check(within(options.classes, 0, options.drugs),
        "--classes must be between 0 and the number of drugs");
  check(within(options.months, 2, 1200), "--months must be between 2 and 1200");
  Random random(options.seed, 0);
  return (options.shape == Shape::claims ? claims_population : spline_population)(options, random);
}

/// Given their number, a subject's events fall on eras in proportion to length times rate.
void scatter_events(std::vector<DrawnEra>& eras, Random& random) {
  double top = -HUGE_VAL;
  for (const DrawnEra& drawn : eras) top = std::max(top, drawn.log_rate);
  std::vector<double> cumulative(eras.size());
  double total = 0;
  for (std::size_t k = 0; k < eras.size(); ++k)
    cumulative[k] = total +=
        static_cast<double>(eras[k].era.days) * std::exp(eras[k].log_rate - top);
  do {
    ++eras[std::lower_bound(cumulative.begin(), cumulative.end(), random.uniform() * total) -
           cumulative.begin()]
          .era.events;
  } while (random.chance(kMoreEventsChance));
}

std::size_t piece_count(const SimulationOptions& options) {
  return (options.subjects + kSubjectsPerPiece - 1) / kSubjectsPerPiece;
}

std::string draw_piece(const Population& population, const SimulationOptions& options,
                       std::size_t piece) {
  std::string lines;
  for (std::size_t i = piece * kSubjectsPerPiece;
       i < std::min(options.subjects, (piece + 1) * kSubjectsPerPiece); ++i) {
    Random random(options.seed, i + 1);
    std::vector<DrawnEra> eras = population.draw(i, random);
    scatter_events(eras, random);
    const std::string subject = std::to_string(i + 1);
    for (const DrawnEra& drawn : eras) append_era(lines, subject, drawn.era, drawn.tokens);
  }
  return lines;
}

}  // namespace
}  // namespace detail

std::vector<TrueEffect> true_effects(const SimulationOptions& options) {
  return detail::make_population(options)->effects;
}

Dataset simulate(const SimulationOptions& options) {
  using namespace detail;
  const auto population = make_population(options);
  Reporter silent;
  return Dataset(read_pieces(
      "the simulation", piece_count(options),
      [&](std::size_t piece) { return draw_piece(*population, options, piece); }, host_threads(0),
      silent));
}

void write_simulation(const SimulationOptions& options, const std::string& path,
                      const std::string& truth_path, const ProgressCallback& progress) {
  using namespace detail;
  const auto population = make_population(options);
  if (path == truth_path) refuse("--out and --truth must be different files");
  OutputFile file(path, era_file_openings());
  std::optional<OutputFile> truth;
  if (!truth_path.empty()) {
    const bool grouped = !population->effects[0].group.empty();
    truth.emplace(truth_path, Openings{"covariate,effect\n", "covariate,effect,group\n"})
        .write(grouped ? "covariate,effect,group\n" : "covariate,effect\n");
    for (const TrueEffect& effect : population->effects)
      truth->write(text("{},{:.9g}{}{}\n", effect.covariate, effect.effect, grouped ? "," : "",
                        effect.group));
    truth->close();
  }
  Reporter reporter(progress);
  write_pieces(
      file, path, piece_count(options),
      [&](std::size_t piece) { return draw_piece(*population, options, piece); }, {},
      host_threads(0), reporter);
  file.commit();
  if (truth) truth->commit();
}

}  // namespace kccd
