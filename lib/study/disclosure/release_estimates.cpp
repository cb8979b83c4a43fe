// An estimate, its limits and its profile each give back the count that they rest on. So a row with
// a hidden count keeps only its name, and the counts that are not hidden.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "data/counts.hpp"
#include "inference/further_fits.hpp"
#include "records/record_names.hpp"
#include "study/disclosure/release.hpp"

namespace kccd::detail {
namespace {

bool has_hidden(const Exposure& exposed) {
  return is_hidden(exposed.subjects) || is_hidden(exposed.events);
}

/// Nothing is said of the days or the events of a few people, even if they had none.
Exposure shown_exposure(const SmallCells& cells, const Exposure& exposed) {
  Exposure shown{cells.shown(exposed.subjects), exposed.days, cells.shown(exposed.events)};
  if (is_hidden(shown.subjects)) {
    shown.days = NAN;
    shown.events = kWithheldCount;
  }
  return shown;
}

Estimate release_row(const Estimate& row, const std::optional<Exposure>& exposed, bool withheld) {
  Estimate out;
  out.name = row.name;
  out.label = row.label;
  out.group = row.group;
  out.exposed = exposed;
  out.unasked = row.unasked;
  out.estimate = withheld ? NAN : row.estimate;
  out.status = withheld ? Status::withheld : row.status;
  if (withheld) {
    if (row.standard) out.standard = Uncorrected{NAN, {}, {}};
    return out;
  }
  out.se = row.se;
  out.limits = row.limits;
  out.interval = row.interval;
  out.profile = row.profile;
  out.profile_curve = row.profile_curve;
  out.bootstrap = row.bootstrap;
  out.nonzero_share = row.nonzero_share;
  out.posterior = row.posterior;
  out.p_value = row.p_value;
  out.standard = row.standard;
  out.calibrated = row.calibrated;
  out.overall_fdr = row.overall_fdr;
  // All its digits would tell the events of the few cases who have several.
  if (row.expected_events) out.expected_events = std::round(*row.expected_events * 10) / 10;
  return out;
}

/// With --by, the counts of a window's levels add up to those of the window.
class Levels {
 public:
  /// The events of the `telling` rows are hidden from the start.
  Levels(const SmallCells& cells, const std::string& by, const std::vector<Estimate>& rows,
         std::set<std::string> telling)
      : separator_('*' + as_token(by) + '='), telling_(std::move(telling)) {
    std::map<std::string, std::vector<Exposure*>> of_window;
    for (const Estimate& row : rows) {
      of_window[window_of(row.name)].push_back(&(counts_[row.name] = own_counts(row)));
      if (telling_.count(row.name) > 0) telling_totals_.insert(window_of(row.name));
    }
    for (const auto& [window, levels] : of_window) {
      for (std::size_t Exposure::*count : {&Exposure::subjects, &Exposure::events}) {
        std::vector<std::size_t*> parts;
        for (Exposure* level : levels) parts.push_back(&(level->*count));
        if (!cells.hide_among(parts)) telling_totals_.insert(window);
      }
      for (Exposure* level : levels) {
        *level = shown_exposure(cells, *level);
        if (has_hidden(*level)) with_hidden_.insert(window);
      }
    }
  }

  /// For the row of a level, of a contrast, of a window, or of any other term.
  Exposure counts_of(const SmallCells& cells, const Estimate& row) const {
    if (const auto level = counts_.find(row.name); level != counts_.end()) return level->second;
    if (telling_totals_.count(row.name) > 0) return {kWithheldCount, NAN, kWithheldCount};
    return shown_exposure(cells, own_counts(row));
  }
  /// A contrast and its window's row give the effects of two levels.
  bool hides_level_of(const std::string& name) const {
    return with_hidden_.count(window_of(name)) > 0;
  }

 private:
  Exposure own_counts(const Estimate& row) const {
    Exposure exposed = row.exposed.value_or(Exposure());
    if (telling_.count(row.name) + telling_.count(window_of(row.name)) > 0)
      exposed.events = kWithheldCount;
    return exposed;
  }
  std::string window_of(const std::string& name) const {
    return name.substr(0, name.find(separator_));
  }

  std::string separator_;
  std::set<std::string> telling_;
  std::map<std::string, Exposure> counts_;
  std::set<std::string> with_hidden_;
  std::set<std::string> telling_totals_;
};

/// A row of the matrix has a place for each estimate that has a standard error.
void release_covariances(const std::vector<Estimate>& found, std::vector<Estimate>& out) {
  std::vector<bool> stays;
  for (std::size_t j = 0; j < found.size(); ++j)
    if (!found[j].covariances.empty()) stays.push_back(out[j].status != Status::withheld);
  for (std::size_t j = 0; j < found.size(); ++j)
    for (std::size_t k = 0; out[j].status != Status::withheld && k < found[j].covariances.size();
         ++k)
      if (stays[k]) out[j].covariances.push_back(found[j].covariances[k]);
}

/// Each of these sums has a term for every row, and could be solved for a hidden count.
void release_sums(const SmallCells& cells, const Result& found, Result& out) {
  const bool whole = !has_withheld(out);
  // A replicate fails where it draws none of a row's few events.
  out.failed_replicates = whole || found.options.bootstrap == 0 ? found.failed_replicates : -1;
  out.log_likelihood = whole ? found.log_likelihood : NAN;
  out.log_posterior = whole ? found.log_posterior : NAN;
  const bool of_few = std::any_of(out.estimates.begin(), out.estimates.end(), [](const auto& row) {
    return row.exposed && is_hidden(row.exposed->subjects);
  });
  out.eras = of_few ? kWithheldCount : cells.shown(found.eras);
  out.nonzeros = of_few ? kWithheldCount : cells.shown(found.nonzeros);
  // The height of a profile is such a sum too, and a meta-analysis needs only its shape.
  for (Estimate& row : out.estimates) {
    if (whole || row.profile_curve.empty()) continue;
    const double top =
        std::max_element(row.profile_curve.begin(), row.profile_curve.end(),
                         [](const auto& a, const auto& b) { return a.value < b.value; })
            ->value;
    for (ProfilePoint& point : row.profile_curve) point.value -= top;
  }
}

}  // namespace

void release_estimates(const SmallCells& cells, const std::string& by, const Findings& all,
                       OutcomeResult& out) {
  const OutcomeResult& found = all.result;
  const Levels levels(cells, by, found.by_level, telling_rows(cells, all));
  bool all_levels = true;
  for (const Estimate& row : found.by_level) {
    const Exposure exposed = levels.counts_of(cells, row);
    out.by_level.push_back(release_row(row, exposed, has_hidden(exposed)));
    all_levels &= !has_hidden(exposed);
  }
  if (all_levels) out.interaction = found.interaction;

  const Result& fit = found.fit;
  Result& shown = out.fit;
  std::set<std::string> shown_groups;
  for (const Estimate& row : fit.estimates) {
    const Exposure exposed = levels.counts_of(cells, row);
    const bool withheld = has_hidden(exposed) || levels.hides_level_of(row.name);
    // The columns of a spline overlap nearly everywhere, so their counts differ by a few.
    const bool of_spline =
        std::any_of(all.adjustments.begin(), all.adjustments.end(),
                    [&](const Term& term) { return term.is_spline && term.name == row.name; });
    shown.estimates.push_back(
        release_row(row, of_spline ? std::nullopt : std::optional(exposed), withheld));
    if (!withheld) shown_groups.insert(row.group);
  }
  release_covariances(fit.estimates, shown.estimates);
  for (const Estimate& row : fit.class_effects)
    shown.class_effects.push_back(
        release_row(row, std::nullopt, shown_groups.count(row.name) == 0));
  release_sums(cells, fit, shown);

  shown.subjects = cells.shown(fit.subjects);
  shown.dropped_subjects = cells.shown(fit.dropped_subjects);
  shown.events = cells.shown(fit.events);
  // These tell of the options, of the machine, or of how the computation went.
  shown.model = fit.model;
  shown.options = fit.options;
  shown.converged = fit.converged;
  shown.iterations = fit.iterations;
  shown.vectors = fit.vectors;
  shown.finished_in_double = fit.finished_in_double;
  shown.ranks = fit.ranks;
  shown.seconds = fit.seconds;
  shown.sampling = fit.sampling;
  // Its scores rest on folds that only the ids can tell.
  shown.cv = fit.cv;
}

}  // namespace kccd::detail
