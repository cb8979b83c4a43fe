// A case with n events, of which the study's fit expects a share W on a probe's days, adds
// -n ln(1 - W + W e^b) to that probe's log likelihood, and each event on those days adds b.
#include <cstring>

#include "bias/diagnostics/fitted_rate.hpp"
#include "bias/diagnostics/probes.hpp"
#include "bias/numerics/normal.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// One probe's sums: its events, and then n and nW in bins of W. A bin spans a factor of 1.5 or
/// less in the odds, so its mean stands for its shares to 0.3% of an estimate.
class Shares {
 public:
  static constexpr int kBins = 32;
  static constexpr std::size_t kSums = 1 + 2 * kBins;

  static void add(double events, double inside, double share, double* sums) {
    // Where all of a case's events are bound to fall inside, or none, the case says nothing.
    if (!(share > 0 && share < 1 - 1e-12)) return;
    // The exponent and the first bit of the fraction number the half octaves, here from 2^-10.
    const double odds = share / (1 - share);
    std::int64_t bits = 0;
    std::memcpy(&bits, &odds, sizeof bits);
    const std::int64_t bin =
        std::clamp<std::int64_t>((bits >> 51U) - 2 * (1023 - 10), 0, kBins - 1);
    sums[0] += inside;
    sums[1 + 2 * bin] += events;
    sums[2 + 2 * bin] += events * share;
  }

  explicit Shares(const double* sums) : inside_(sums[0]) {
    for (int bin = 0; bin < kBins; ++bin) {
      const double events = sums[1 + 2 * bin];
      if (events > 0) bins_.push_back({events, sums[2 + 2 * bin] / events});
      events_ += events;
    }
  }

  std::optional<Probe> estimate() const {
    if (bins_.empty()) return std::nullopt;
    const double top = find_root([&](double effect) { return -slope(effect); }, -kFar, kFar);
    const double level = value(top) - kZ95 * kZ95 / 2;
    const auto rise = [&](double effect) { return value(effect) - level; };
    Probe probe{top,
                {find_root(rise, -kFar, top),
                 find_root([&](double effect) { return -rise(effect); }, top, kFar)}};
    if (inside_ == 0) probe.estimate = probe.limits.lower = -HUGE_VAL;
    if (inside_ == events_) probe.estimate = probe.limits.upper = HUGE_VAL;
    return probe;
  }

 private:
  static constexpr double kFar = 30;
  struct Bin {
    double events;
    double share;
  };

  double value(double effect) const {
    const double growth = std::expm1(effect);
    double sum = inside_ * effect;
    for (const Bin& bin : bins_) sum -= bin.events * std::log(1 + bin.share * growth);
    return sum;
  }

  double slope(double effect) const {
    const double ratio = std::exp(effect);
    double sum = inside_;
    for (const Bin& bin : bins_)
      sum -= bin.events * bin.share * ratio / (1 - bin.share + bin.share * ratio);
    return sum;
  }

  double inside_;
  double events_ = 0;
  std::vector<Bin> bins_;
};

/// Adds a case to a probe. days_of(record) must rise in both its ends, and may overlap.
template <class Days>
void add_to_probe(const Case& person, const FittedRate& rate, const RecordRange& records,
                  const Days& days_of, double* sums) {
  double expected = 0;
  std::size_t inside = 0;
  Day counted_until = std::numeric_limits<Day>::min();
  const Record* event = person.events.first;
  for (const Record& record : records) {
    const Extent days = days_of(record);
    const Day first = std::max(days.first, counted_until + 1);
    expected += rate.until(days.last) - rate.until(first - 1);
    for (; event != person.events.last && event->start <= days.last; ++event)
      inside += event->start >= first ? 1 : 0;
    counted_until = days.last;
  }
  Shares::add(static_cast<double>(person.events.size()), static_cast<double>(inside),
              expected / rate.total(), sums);
}

/// Calls add(person, rate, sums) for each case. The last of the `effects` is that of the periods'
/// ends. Without `modelled`, it is the only one.
template <class Add>
std::vector<double> sweep(const Examination& examination, const std::vector<double>& effects,
                          bool modelled, std::size_t probes, const Add& add) {
  const CaseSeries& series = examination.series;
  const std::size_t size = probes * Shares::kSums;
  // A course takes as long as some sixteen additions.
  const std::size_t blocks =
      blocks_within_budget(16 * series.records().exposures.size(), size, series.pieces());
  const Reporter reporter(examination.progress);
  return BlockSum<double>(series.cases().size(), blocks, size)(
      "kccd::probes", examination.threads,
      [&](std::size_t first, std::size_t last, int worker, double* sums) {
        if (worker == 0) reporter.poll();
        Timeline timeline;
        FittedRate rate(series.features(), effects);
        for (std::size_t i = first; i < last; ++i) {
          const Case& person = series.cases()[i];
          if (modelled) {
            series.features().lay(person, timeline);
          } else {
            for (const Record& period : person.periods) timeline.observe(period.start, period.end);
          }
          lay_ends(person, examination.options.probe_days, effects.size() - 1, timeline);
          rate.follow(timeline);
          add(person, rate, sums);
        }
      });
}

}  // namespace

/// Events that crowd the ends would make all other days seem short of them, so the ends are
/// estimated first. Terms for age or time take part of that effect for their own, and need a joint
/// fit. Without those, a crude estimate does, which is then corrected for the drugs.
Probes screen_probes(const Examination& examination) {
  const int days = examination.options.probe_days;
  const auto add_ends = [days](const Case& person, const FittedRate& rate, double* sums) {
    const auto last_days = [days](const Record& period) {
      return Extent{std::max(period.start, period.end - days + 1), period.end};
    };
    add_to_probe(person, rate, person.periods, last_days, sums);
  };
  const Features& features = examination.series.features();
  Result joint;
  std::optional<Probe> fitted;
  if (features.adjusts()) {
    const Amendment probed = with_probes(examination);
    fitted = probe_in(joint = fit_with_probes(examination, probed), probed.indicators[0]);
  }
  std::vector<double> effects =
      effects_of(features, fitted ? joint : examination.fit, [](const Term& term) {
        return term.role != Term::kWindow || !term.window->precedes_exposure();
      });
  effects.push_back(0);
  const std::optional<Probe> first =
      fitted ? fitted : Shares(sweep(examination, effects, false, 1, add_ends).data()).estimate();
  if (first && std::isfinite(first->estimate)) effects.back() = first->estimate;

  const std::size_t drugs = examination.series.records().drugs.size();
  const auto before = [days](const Record& course) {
    return Extent{course.start - days, course.start - 1};
  };
  const std::vector<double> all =
      sweep(examination, effects, true, 1 + drugs,
            [&](const Case& person, const FittedRate& rate, double* sums) {
              add_ends(person, rate, sums);
              for (RecordRange rest = person.exposures; rest.size() > 0;) {
                const RecordRange courses = rest.take_drug();
                add_to_probe(person, rate, courses, before,
                             sums + (1 + courses.first->drug) * Shares::kSums);
              }
            });

  Probes probes{Shares(all.data()).estimate(), std::vector<std::optional<Probe>>(drugs)};
  if (std::optional<Probe>& ends = probes.end_of_observation)
    for (double* figure : {&ends->estimate, &ends->limits.lower, &ends->limits.upper})
      *figure += effects.back();
  if (fitted) probes.end_of_observation = fitted;
  for_each("kccd::probe_limits", drugs, examination.threads, [&](std::size_t drug, int) {
    probes.pre_exposure[drug] = Shares(all.data() + (1 + drug) * Shares::kSums).estimate();
  });
  return probes;
}

}  // namespace kccd::detail
