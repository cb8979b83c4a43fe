// The probes of all drugs at once, each against the rates that the study's fit expects.
#include "runtime/block_sum.hpp"
#include "study/diagnostics/fitted_rate.hpp"
#include "study/diagnostics/shares.hpp"

namespace kccd::detail {
namespace {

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
/// ends. Without `modelled`, it is the only indicator.
template <class Add>
std::vector<double> sweep(const Examination& examination, const std::vector<double>& effects,
                          bool modelled, std::size_t probes, const Add& add) {
  const CaseSeries& series = examination.series;
  const std::size_t size = probes * Shares::kSums;
  // A course takes as long as some sixteen additions.
  const std::size_t blocks =
      blocks_within_budget(16 * series.records().exposures.size(), size, series.pieces());
  const FittedModel model(series, effects, examination.threads);
  const Reporter reporter(examination.progress);
  return BlockSum<double>(series.cases().size(), blocks, size)(
      "kccd::probes", examination.threads,
      [&](std::size_t first, std::size_t last, int worker, double* sums) {
        if (worker == 0) reporter.poll();
        Timeline timeline;
        FittedRate rate(model);
        for (std::size_t i = first; i < last; ++i) {
          const Case& person = series.cases()[i];
          if (modelled) {
            series.features().lay_indicators(person, timeline);
          } else {
            for (const Record& period : person.periods) timeline.observe(period.start, period.end);
          }
          lay_ends(person, examination.options.probe_days, effects.size() - 1, timeline);
          rate.follow(i, timeline);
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
