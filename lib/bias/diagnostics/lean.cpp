#include "bias/diagnostics/lean.hpp"

#include "bias/numerics/normal.hpp"
#include "bias/refit.hpp"

namespace kccd::detail {

std::optional<Probe> find_lean(const Examination& examination) {
  constexpr std::size_t kFewestDrugs = 20;
  // A choice by the observed events, or by the error, would favour the drugs that are high by
  // chance.
  constexpr double kFewestExpected = 8;
  // By drug: the expected events and the centre of its best-measured window of risk.
  std::map<std::uint32_t, std::pair<double, double>> best;
  for (const Term& term : examination.series.features().terms()) {
    if (term.role != Term::kWindow || term.unasked || term.window->precedes_exposure()) continue;
    const Estimate* row = find_row(examination.fit.estimates, term.name);
    if (row == nullptr || !row->limits || row->expected_events < kFewestExpected) continue;
    const double error = (row->limits->upper - row->limits->lower) / (2 * kZ95);
    // A mode may have been shrunk to zero. The limits of a count reach further down than up.
    const std::pair found(row->expected_events.value_or(0),
                          (row->limits->lower + row->limits->upper) / 2 + error * error);
    auto& known = best[term.drug];
    known = std::max(known, found);
  }
  if (best.size() < kFewestDrugs) return std::nullopt;
  std::vector<double> centres;
  centres.reserve(best.size());
  for (const auto& entry : best) centres.push_back(entry.second.second);
  std::sort(centres.begin(), centres.end());
  const std::size_t n = centres.size();
  const auto outside = static_cast<std::size_t>(
      (static_cast<double>(n) - kZ95 * std::sqrt(static_cast<double>(n)) - 1) / 2);
  return Probe{(centres[(n - 1) / 2] + centres[n / 2]) / 2,
               {centres[outside], centres[n - 1 - outside]}};
}

}  // namespace kccd::detail
