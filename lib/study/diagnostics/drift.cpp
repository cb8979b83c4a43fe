// This is the case series model, but eras for each month would be many times those of the study.
// Here a case's expectation comes from running sums over the months, whatever their number.
#include "study/diagnostics/drift.hpp"

#include <cmath>
#include <numeric>

#include "numerics/search.hpp"
#include "runtime/block_sum.hpp"
#include "study/diagnostics/probes.hpp"

namespace kccd::detail {
namespace {

using ByMonth = std::vector<double>;

/// A prior so weak that it matters only where the data leave a rate at zero.
constexpr double kDriftVariance = 100;

/// Each month's share of all pairs of a period and a month that it touches.
ByMonth shares_of_time(const CaseSeries& series, const Months& months) {
  ByMonth shares(months.size() + 1);
  for (const Case& person : series.cases())
    for (const Record& period : person.periods)
      ++shares[months.moment(period.start).month], --shares[months.moment(period.end).month + 1];
  shares.pop_back();
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  const double all = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= all;
  return shares;
}

/// The outer knots cut off the first and the last half percent of the cases' time.
std::vector<ByMonth> trend_columns(const Months& months, const ByMonth& shares) {
  constexpr int kSpans = 4;
  ByMonth until(months.size());
  std::partial_sum(shares.begin(), shares.end(), until.begin());
  std::vector<double> knots;
  for (int k = 0; k <= kSpans; ++k)
    knots.push_back(static_cast<double>(
        std::lower_bound(until.begin(), until.end(), 0.005 + 0.99 * k / kSpans) - until.begin()));
  std::vector<ByMonth> columns(kSpans + 1, ByMonth(months.size()));
  for (std::size_t m = 0; m < months.size(); ++m) {
    const double time = std::clamp(static_cast<double>(m), knots.front(), knots.back());
    columns[0][m] = time;
    for (int k = 0; k < kSpans; ++k)
      columns[k + 1][m] = std::pow(std::max(0.0, time - knots[k]), 2);
  }
  return columns;
}

/// With a knot at the start of each quarter. The fourth column would add up with these to 1.
void add_season_columns(const Months& months, std::vector<ByMonth>& columns) {
  for (const int middle : {2, 5, 8}) {
    ByMonth& column = columns.emplace_back();
    for (std::size_t m = 0; m < months.size(); ++m) {
      const double quarters =
          std::abs(std::remainder(date_of(months.first(m)).month - middle, 12)) / 3;
      column.push_back(quarters < 0.5 ? 0.75 - quarters * quarters
                                      : std::pow(std::max(0.0, 1.5 - quarters), 2) / 2);
    }
  }
}

/// Columns with the same span, less a constant, that are orthonormal under weights that sum to 1.
/// Those that few months cannot tell apart are left out.
std::vector<ByMonth> orthonormal(std::vector<ByMonth> columns, const ByMonth& weights) {
  const auto inner = [&](const ByMonth& a, const ByMonth& b) {
    double sum = 0;
    for (std::size_t m = 0; m < a.size(); ++m) sum += weights[m] * a[m] * b[m];
    return sum;
  };
  std::vector<ByMonth> basis = {ByMonth(weights.size(), 1)};
  for (ByMonth& column : columns) {
    const double whole = inner(column, column);
    for (const ByMonth& known : basis) {
      const double part = inner(column, known);
      for (std::size_t m = 0; m < column.size(); ++m) column[m] -= part * known[m];
    }
    const double rest = inner(column, column);
    if (!(rest > 1e-14 * whole)) continue;
    for (double& value : column) value /= std::sqrt(rest);
    basis.push_back(std::move(column));
  }
  basis.erase(basis.begin());
  return basis;
}

/// The cases' days, divided by the indicators that hold on them.
struct Spells {
  struct Spell {
    Months::Moment from;
    Months::Moment to;
    std::uint32_t pattern;
  };

  Spells(const Examination& examination, const Months& months) {
    const std::vector<Term>& terms = examination.series.features().terms();
    const Amendment probed = with_probes(examination);
    std::vector<bool> studied(examination.series.records().drugs.size());
    for (const std::uint32_t drug : examination.focus) studied[drug] = true;
    std::map<std::vector<std::uint64_t>, std::uint32_t> known;
    std::vector<std::uint64_t> features;
    std::vector<std::uint32_t> of_part;
    std::vector<Timeline::Stretch> stretches;
    Timeline timeline;
    for (Case person : examination.series.cases()) {
      if (examination.focus.empty()) person.exposures = {};
      examination.series.features().lay_indicators(person, timeline);
      probed.change(person, timeline);
      timeline.remove([&](std::uint64_t feature) {
        const std::size_t term = Features::indicated(feature).value_or(0);
        return term < terms.size() && !studied[terms[term].drug];
      });
      timeline.cut(&stretches);
      of_part.clear();
      for (const Timeline::Part& part : timeline.parts()) {
        features.assign(timeline.pattern(part).begin(), timeline.pattern(part).end());
        const auto [entry, is_new] = known.try_emplace(features, known.size());
        if (is_new) add_pattern(features);
        events[entry->second] += static_cast<double>(part.era.events);
        of_part.push_back(entry->second);
      }
      for (const Timeline::Stretch& stretch : stretches)
        all.push_back(
            {months.moment(stretch.first), months.moment(stretch.last + 1), of_part[stretch.part]});
      start.push_back(all.size());
    }
  }

  void add_pattern(const std::vector<std::uint64_t>& features) {
    std::vector<std::size_t>& pattern = patterns.emplace_back();
    for (const std::uint64_t feature : features)
      pattern.push_back(indicators.try_emplace(feature, indicators.size()).first->second);
    events.push_back(0);
  }

  std::vector<Spell> all;
  /// Where each case's begin.
  std::vector<std::size_t> start = {0};
  /// The numbers of the indicators that hold, and the events, in each pattern.
  std::vector<std::vector<std::size_t>> patterns;
  std::vector<double> events;
  std::map<std::uint64_t, std::size_t> indicators;
};

/// A point has the columns' coefficients and then the indicators', each in units of about its
/// standard error.
class DriftModel {
 public:
  DriftModel(const Examination& examination, const Months& months, std::vector<ByMonth> columns,
             const ByMonth& events)
      : examination_(examination),
        months_(months),
        columns_(std::move(columns)),
        events_(events),
        spells_(examination, months),
        sum_(spells_.start.size() - 1,
             blocks_within_budget(spells_.all.size(), sums(), examination.series.pieces()), sums()),
        units_(columns_.size(), std::accumulate(events.begin(), events.end(), 0.0)) {
    units_.resize(columns_.size() + spells_.indicators.size(), 1);
    for (std::size_t k = 0; k < spells_.patterns.size(); ++k)
      for (const std::size_t j : spells_.patterns[k])
        units_[columns_.size() + j] += spells_.events[k];
    for (double& unit : units_) unit = 1 / std::sqrt(unit);
  }

  std::size_t size() const { return units_.size(); }

  ByMonth rates(const std::vector<double>& point) const {
    ByMonth all(months_.size());
    for (std::size_t j = 0; j < columns_.size(); ++j)
      for (std::size_t m = 0; m < all.size(); ++m) all[m] += point[j] * units_[j] * columns_[j][m];
    for (double& rate : all) rate = std::exp(rate);
    return all;
  }

  double log_posterior(const std::vector<double>& point, std::vector<double>& gradient) {
    Reporter(examination_.progress).poll();
    const std::size_t first_indicator = columns_.size();
    const ByMonth monthly = rates(point);
    std::vector<double> ratios;
    for (const std::vector<std::size_t>& pattern : spells_.patterns) {
      double effect = 0;
      for (const std::size_t j : pattern)
        effect += point[first_indicator + j] * units_[first_indicator + j];
      ratios.push_back(std::exp(effect));
    }
    const std::vector<double> found = expect(MonthlyRates(months_, monthly), ratios);
    const ByMonth expected = months_.gather(found.data());

    double value = -found.back();
    std::fill(gradient.begin(), gradient.end(), 0);
    for (std::size_t m = 0; m < monthly.size(); ++m) {
      value += events_[m] * std::log(monthly[m]);
      for (std::size_t j = 0; j < first_indicator; ++j)
        gradient[j] += (events_[m] - expected[m] * monthly[m]) * columns_[j][m];
    }
    for (std::size_t k = 0; k < ratios.size(); ++k) {
      value += spells_.events[k] * std::log(ratios[k]);
      for (const std::size_t j : spells_.patterns[k])
        gradient[first_indicator + j] += spells_.events[k] - found[2 * monthly.size() + k];
    }
    for (std::size_t j = 0; j < size(); ++j) {
      const double effect = point[j] * units_[j];
      value -= effect * effect / (2 * kDriftVariance);
      gradient[j] = (gradient[j] - effect / kDriftVariance) * units_[j];
    }
    return value;
  }

 private:
  /// Two for each month, the expected events of each pattern, and the sum of n ln(denominator).
  std::size_t sums() const { return 2 * months_.size() + spells_.patterns.size() + 1; }

  std::vector<double> expect(const MonthlyRates& monthly, const std::vector<double>& ratios) {
    const auto add = [&](std::size_t first, std::size_t last, int, double* partial) {
      for (std::size_t i = first; i < last; ++i) {
        const Slice<Spells::Spell> own{spells_.all.data() + spells_.start[i],
                                       spells_.start[i + 1] - spells_.start[i]};
        double denominator = 0;
        for (const Spells::Spell& spell : own)
          denominator += ratios[spell.pattern] * monthly.between(spell.from, spell.to);
        const auto events = static_cast<double>(examination_.series.cases()[i].events.size());
        partial[sums() - 1] += events * std::log(denominator);
        const double scale = events / denominator;
        for (const Spells::Spell& spell : own) {
          const double weight = scale * ratios[spell.pattern];
          Months::spread(spell.from, spell.to, weight, partial);
          partial[2 * months_.size() + spell.pattern] +=
              weight * monthly.between(spell.from, spell.to);
        }
      }
    };
    return sum_("kccd::drift", examination_.threads, add);
  }

  const Examination& examination_;
  const Months& months_;
  std::vector<ByMonth> columns_;
  const ByMonth& events_;
  Spells spells_;
  BlockSum<double> sum_;
  std::vector<double> units_;
};

}  // namespace

std::vector<double> fit_drift(const Examination& examination, const Months& months,
                              const std::vector<double>& events) {
  const ByMonth shares = shares_of_time(examination.series, months);
  std::vector<ByMonth> columns = trend_columns(months, shares);
  if (examination.series.records().dated) add_season_columns(months, columns);
  DriftModel model(examination, months, orthonormal(std::move(columns), shares), events);
  const Objective objective = [&](const std::vector<double>& point, std::vector<double>& gradient) {
    return model.log_posterior(point, gradient);
  };
  // A gain of e times the events goes with errors of sqrt(e) in the log rates.
  const double least_gain = 1e-9 * std::accumulate(events.begin(), events.end(), 0.0);
  return model.rates(ascend(objective, std::vector<double>(model.size()), 1, least_gain).point);
}

}  // namespace kccd::detail
