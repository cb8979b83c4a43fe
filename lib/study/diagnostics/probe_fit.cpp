#include <cmath>

#include "data/store.hpp"
#include "inference/further_fits.hpp"
#include "study/diagnostics/probes.hpp"

namespace kccd::detail {
namespace {

/// With hundreds of events on its days and off them, approximate limits are close to the profile's,
/// and save a dozen passes.
bool needs_profile(const Store& store, const std::string& probe) {
  constexpr std::size_t kPlenty = 200;
  const auto j =
      std::find(store.covariates.begin(), store.covariates.end(), probe) - store.covariates.begin();
  const std::size_t events = store.exposures[j].events;
  return events < kPlenty || 2 * events > store.exposures[j].subjects;
}

}  // namespace

Amendment with_probes(const Examination& examination) {
  const Features& features = examination.series.features();
  const NameTable& drugs = examination.series.records().drugs;
  const std::size_t ends = features.terms().size();
  // No token has a space, so these names are free.
  Amendment probed{{"the end of observation"}, {}};
  // Zero for a drug without a probe.
  std::vector<std::size_t> probe_of(drugs.size());
  for (const std::uint32_t drug : examination.focus) {
    probe_of[drug] = ends + probed.indicators.size();
    probed.indicators.push_back("before " + as_token(drugs[drug]));
  }
  probed.change = [&features, ends, probe_of, days = examination.options.probe_days](
                      const Case& person, Timeline& timeline) {
    timeline.remove([&](std::uint64_t feature) {
      const auto term = Features::indicated(feature);
      return term && probe_of[features.terms()[*term].drug] != 0 &&
             features.terms()[*term].window->precedes_exposure();
    });
    lay_ends(person, days, ends, timeline);
    for (const Record& course : person.exposures)
      if (const std::size_t probe = probe_of[course.drug]; probe != 0)
        timeline.add(Features::indicator(probe), course.start - days, course.start - 1);
  };
  return probed;
}

Result fit_with_probes(const Examination& examination, const Amendment& probed) {
  const Dataset data(examination.series.table({}, probed, refit_options(examination.fit),
                                              examination.threads, examination.progress));
  FitOptions options = refit_options(examination.fit, data);
  options.covariance = false;
  const std::vector<std::uint32_t>& focus = examination.focus;
  for (const Term& term : examination.series.features().terms())
    if (term.role == Term::kWindow && std::count(focus.begin(), focus.end(), term.drug) > 0)
      free_from_prior(term.name, data, options);
  for (const std::string& name : probed.indicators)
    if (free_from_prior(name, data, options) && !focus.empty() &&
        needs_profile(store_of(data), name))
      options.profile.push_back(name);
  // Only the limits are wanted, so each curve gets one point.
  if (!options.profile.empty()) options.profile_grid = Grid{1, 1, 1};
  for (const Estimate& row : examination.fit.estimates)
    if (row.status == Status::ok && has_covariate(data, row.name))
      options.start[row.name] = fitted_effect(examination.fit, row);
  return fit_again(data, std::move(options), FitPurpose::probe, examination.progress);
}

std::optional<Probe> probe_in(const Result& fit, const std::string& indicator) {
  const Estimate* row = find_row(fit.estimates, indicator);
  if (row == nullptr || !row->limits || std::isnan(row->estimate)) return std::nullopt;
  return Probe{row->estimate, *row->limits};
}

Probes fit_probes(const Examination& examination) {
  const Amendment probed = with_probes(examination);
  const Result result = fit_with_probes(examination, probed);
  Probes probes{probe_in(result, probed.indicators[0]), {}};
  probes.pre_exposure.resize(examination.series.records().drugs.size());
  for (std::size_t k = 0; k < examination.focus.size(); ++k)
    probes.pre_exposure[examination.focus[k]] = probe_in(result, probed.indicators[k + 1]);
  return probes;
}

}  // namespace kccd::detail
