#include "study/corrections/exposure.hpp"

#include <algorithm>
#include <numeric>

#include "inference/further_fits.hpp"
#include "numerics/inverse.hpp"
#include "numerics/normal.hpp"
#include "study/corrections/dose_series.hpp"

namespace kccd::detail {
namespace {

using Vector = std::vector<double>;

/// Of square matrices, or of one and a vector.
Vector multiply(const Vector& matrix, const Vector& other, std::size_t size) {
  const std::size_t columns = other.size() / size;
  Vector result(other.size());
  for (std::size_t a = 0; a < size; ++a)
    for (std::size_t k = 0; k < size; ++k)
      for (std::size_t b = 0; b < columns; ++b)
        result[a * columns + b] += matrix[a * size + k] * other[k * columns + b];
  return result;
}

double largest(const Vector& values) {
  double most = 0;
  for (const double value : values)
    most = std::isnan(value) ? HUGE_VAL : std::max(most, std::abs(value));
  return most;
}

struct Root {
  Vector effects;
  /// Empty if Newton's method has found no root.
  Vector covariance;
  int iterations = 0;
};

/// No likelihood judges a step. It is halved until the next one, by the same derivative, is
/// shorter.
Root solve(const DoseSeries& series, Vector effects, int most_iterations, int threads,
           const Reporter& reporter) {
  constexpr double kClose = 1e-8;
  constexpr double kLongestStep = 2;
  constexpr double kLeastShare = 1e-6;
  const std::size_t size = effects.size();
  Root root{std::move(effects), {}};
  DoseSeries::Sums sums = series.sums(root.effects, threads);
  while (root.iterations++ < most_iterations) {
    reporter.poll();
    const std::optional<Vector> inverse = invert(sums.fall, size);
    if (!inverse) break;
    const Vector step = multiply(*inverse, sums.score, size);
    if (largest(step) < kClose) {
      // J^-1 (J^-1 B)', with B symmetric.
      Vector half = multiply(*inverse, sums.spread, size);
      for (std::size_t a = 0; a < size; ++a)
        for (std::size_t b = 0; b < a; ++b) std::swap(half[a * size + b], half[b * size + a]);
      root.covariance = multiply(*inverse, half, size);
      break;
    }
    Vector next(size);
    for (double share = std::min(1.0, kLongestStep / largest(step));; share /= 2) {
      if (share < kLeastShare) return root;
      for (std::size_t j = 0; j < size; ++j) next[j] = root.effects[j] + share * step[j];
      sums = series.sums(next, threads);
      if (largest(multiply(*inverse, sums.score, size)) < largest(step)) break;
    }
    root.effects = std::move(next);
  }
  return root;
}

/// What the ordinary fit says of each term, as far as it holds for the corrected one.
std::vector<DoseSeries::Use> uses_of(const std::vector<Term>& terms, const Result& ordinary) {
  std::vector<DoseSeries::Use> uses;
  for (const Term& term : terms) {
    const Estimate* row = find_row(ordinary.estimates, term.name);
    const Status status = row != nullptr ? row->status : Status::constant;
    if (row != nullptr && status == Status::infinite && term.role == Term::kWindow &&
        row->estimate != -HUGE_VAL) {
      uses.push_back(row->estimate == HUGE_VAL ? DoseSeries::kAllEvents : DoseSeries::kIgnored);
      continue;
    }
    if (row != nullptr && status == Status::infinite &&
        (row->estimate != -HUGE_VAL || row->exposed.value_or(Exposure()).events > 0))
      refuse(
          "--correct exposure: {} has no finite estimate even without the correction; use {}",
          quote(term.name),
          term.role == Term::kWindow ? "other windows, or more cases" : "fewer groups or columns");
    uses.push_back(status == Status::infinite ? DoseSeries::kNoEvents
                   : status == Status::ok || status == Status::not_converged
                       ? DoseSeries::kEstimated
                       : DoseSeries::kIgnored);
  }
  return uses;
}

/// OMOP's periods end early for many reasons. Of those, only death is likely to follow from the
/// event.
bool is_cut_short(const Case& person, const Records& records, bool omop) {
  const PersonDay end(person.person, person.periods.last[-1].end);
  if (!records.early_ends ||
      !std::binary_search(records.early_ends->begin(), records.early_ends->end(), end))
    return false;
  const std::optional<Day> death = records.death_of(person.person);
  return !omop || (death && std::abs(*death - end.second) <= kDaysAfterDeath);
}

}  // namespace

void require_doses(const CaseSeries& series) {
  const Records& records = series.records();
  const bool clipped = series.features().design().clip_windows.value_or(false);
  const bool omop = !series.features().design().omop.empty();
  std::vector<bool> ends_matter(records.drugs.size(), clipped);
  for (const Term& term : series.features().terms()) {
    if (term.role != Term::kWindow) continue;
    if (term.window->first.offset < 0)
      refuse(
          "--correct exposure: the window of {} starts before its dose; the correction takes the "
          "place of such a window, so leave it out",
          quote(term.name));
    if (term.window->uses_end()) ends_matter[term.drug] = true;
  }
  for (const Case& person : series.cases()) {
    for (const Record& course : person.exposures)
      if (course.end > course.start && ends_matter[course.drug])
        refuse_at(records.exposures_file, course.line,
                  "--correct exposure needs windows that are known when a dose is given, but one "
                  "depends on the end of this course, which the event may have changed; count days "
                  "from the start, as in --windows 1..21{}",
                  clipped ? ", without --clip-windows" : "");
    if (is_cut_short(person, records, omop))
      refuse(
          "{}: the period of subject {} {}, but --correct exposure needs periods that run to their "
          "planned end, even after a death; give that end{}",
          records.periods_file, quote(records.people[person.person]),
          omop ? "ends with their death" : "is censored",
          omop ? " in a copy of the table, or try --correct observation"
               : ", or clear the mark where the event played no part");
  }
}

Result correct_exposure(const CaseSeries& series, Result ordinary, int threads,
                        const ProgressCallback& progress) {
  constexpr int kMostIterations = 200;
  Stopwatch clock;
  Reporter reporter(progress);
  reporter.begin("correct");
  const std::vector<Term>& terms = series.features().terms();
  const DoseSeries doses(series, uses_of(terms, ordinary));
  if (doses.estimated().empty())
    refuse("--correct exposure: no term has an estimate once the doses after events are left out");
  Vector start;
  for (const std::uint32_t term : doses.estimated())
    start.push_back(find_row(ordinary.estimates, terms[term].name)->estimate);
  const Root root =
      solve(doses, std::move(start), std::min(ordinary.options.max_iterations, kMostIterations),
            threads, reporter);

  Result result = std::move(ordinary);
  const std::size_t size = root.effects.size();
  // The rows that have an estimate, each with its place in the root.
  std::map<Estimate*, std::size_t> places;
  for (Estimate& row : result.estimates) {
    row.se = row.p_value = std::nullopt;
    row.profile = row.limits = std::nullopt;
    row.profile_curve.clear();
    row.covariances.clear();
    row.interval = IntervalMethod::none;
  }
  const auto row_of = [&](std::size_t term) -> Estimate* {
    const Estimate* row = find_row(result.estimates, terms[term].name);
    return row != nullptr ? &result.estimates[row - result.estimates.data()] : nullptr;
  };
  for (const std::uint32_t term : doses.lost())
    if (Estimate* row = row_of(term)) row->estimate = NAN, row->status = Status::constant;
  for (std::size_t j = 0; j < size; ++j) places[row_of(doses.estimated()[j])] = j;
  for (const auto& [row, j] : places) {
    row->estimate = root.covariance.empty() ? NAN : root.effects[j];
    row->status = root.covariance.empty() ? Status::not_converged : Status::ok;
    if (root.covariance.empty()) continue;
    const double se = std::sqrt(root.covariance[j * size + j]);
    row->se = se;
    row->limits = {row->estimate - kZ95 * se, row->estimate + kZ95 * se};
    row->interval = IntervalMethod::sandwich;
    if (terms[doses.estimated()[j]].role == Term::kWindow)
      row->p_value = two_sided_p(row->estimate / se);
    for (const auto& other : places)
      row->covariances.push_back(root.covariance[j * size + other.second]);
  }
  if (root.covariance.empty()) {
    const auto farthest =
        std::max_element(root.effects.begin(), root.effects.end(),
                         [](double a, double b) { return std::abs(a) < std::abs(b); });
    result.warnings.push_back(
        text("the equations of --correct exposure have no solution that could be found, and {} ran "
             "farthest; try fewer windows, doses or age groups",
             quote(terms[doses.estimated()[farthest - root.effects.begin()]].name)));
  }
  result.converged =
      std::none_of(result.estimates.begin(), result.estimates.end(), [](const Estimate& row) {
        return row.status == Status::infinite || row.status == Status::not_converged;
      });
  result.log_likelihood = result.log_posterior = NAN;
  result.iterations = root.iterations;
  result.options.profile.clear();
  result.options.prior = Prior::none;
  result.seconds.fit += clock.lap();
  return result;
}

}  // namespace kccd::detail
