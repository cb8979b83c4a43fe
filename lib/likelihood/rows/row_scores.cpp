// What each subject of a regression adds to the score, for sandwich errors.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "likelihood/rows/exact_rows.hpp"

namespace kccd::detail {
namespace {

/// A row of Cox's model also moves the mean of z in each risk set that it is in (Lin and Wei 1989).
/// This adds that to the `scores` of a stratum's rows, which go by falling time.
void centre_in_risk_sets(const Responses& rows, const std::vector<double>& weights,
                         const std::vector<double>& eta, const std::vector<double>& z,
                         std::size_t first, std::size_t last, std::vector<double>& scores) {
  double top = -HUGE_VAL;
  for (std::size_t i = first; i < last; ++i) top = weights[i] > 0 ? std::max(top, eta[i]) : top;
  const auto rate = [&](std::size_t i) {
    return weights[i] > 0 ? weights[i] * std::exp(eta[i] - top) : 0;
  };
  // At the last row of each time: its step of the baseline hazard, times the mean of z.
  std::vector<double> steps(last - first);
  double at_risk = 0;
  double moment = 0;
  for (std::size_t tie = first, i = first; tie < last; tie = i) {
    for (; i < last && rows.time[i] == rows.time[tie]; ++i)
      at_risk += rate(i), moment += rate(i) * z[i];
    for (std::size_t k = tie; k < i && at_risk > 0; ++k) {
      const double share = weights[k] * rows.y[k] * moment / at_risk;
      scores[k] -= share;
      steps[i - 1 - first] += share / at_risk;
    }
  }
  double so_far = 0;
  for (std::size_t i = last; i-- > first;) scores[i] += rate(i) * (so_far += steps[i - first]);
}

}  // namespace

std::vector<double> ExactRows::score_squares(
    const std::vector<double>& theta, const std::vector<std::vector<double>>& directions) const {
  const Responses& rows = layout_.responses;
  const RowTerms there = terms(theta);
  std::vector<double> squares;
  std::vector<double> scores(rows.rows());
  std::vector<double> of_subjects;
  for (const std::vector<double>& direction : directions) {
    const std::vector<double> z = predict(direction);
    for (std::size_t i = 0; i < scores.size(); ++i)
      scores[i] = z[i] * (weights_[i] * rows.y[i] - there.expected[i]);
    for (std::size_t s = 0; table_.model == Model::cox && s < layout_.runs.count(); ++s)
      centre_in_risk_sets(rows, weights_, there.eta, z, layout_.runs.start[s],
                          layout_.runs.start[s + 1], scores);
    of_subjects.assign(table_.keys.size(), 0);
    for (std::size_t i = 0; i < scores.size(); ++i) of_subjects[rows.subjects[i]] += scores[i];
    squares.push_back(
        std::inner_product(of_subjects.begin(), of_subjects.end(), of_subjects.begin(), 0.0));
  }
  return squares;
}

}  // namespace kccd::detail
