#include "likelihood/series/series_likelihood.hpp"

#include "likelihood/series/observed.hpp"

namespace kccd::detail {

void SeriesLikelihood::set_weights(Weights weights) {
  weights_ = std::move(weights);
  // A rank without subjects has no weights, whatever the others have.
  std::vector<double> count{static_cast<double>(weights_.size())};
  series_.ranks->sum(count);
  weighted_ = count[0] > 0;
  observed_.clear();
}

void SeriesLikelihood::set_samples(const std::vector<const Sample*>& samples) {
  if (lanes_of(samples).none()) return;
  constexpr std::size_t kSlice = 2048;
  const std::size_t subjects = series_.keys.size();
  copies_.resize(subjects * kLanes);
  for_each(
      "kccd::copies", (subjects + kSlice - 1) / kSlice, threads(), [&](std::size_t slice, int) {
        std::uint8_t* copies = copies_.data();
        for (std::size_t lane = 0; lane < samples.size(); ++lane) {
          if (samples[lane] == nullptr) continue;
          const std::uint8_t* sample = samples[lane]->data();
          for (std::size_t i = slice * kSlice, end = std::min(subjects, i + kSlice); i < end; ++i)
            copies[i * kLanes + lane] = sample[i];
        }
      });
}

const std::vector<double>& SeriesLikelihood::observed() {
  if (knows_zero()) return series_.at_zero.observed;
  if (observed_.empty()) observed_ = observed_counts(series_, weights_, threads());
  return observed_;
}

Score SeriesLikelihood::make_score(const std::vector<double>& theta, const double* observed,
                                   const double* expected, std::size_t stride, double logs,
                                   double epsilon) const {
  Score score;
  const std::size_t covariates = series_.covariates.size();
  score.gradient.resize(covariates);
  score.expected.resize(covariates);
  double magnitude = std::abs(logs) + static_cast<double>(series_.event_count);
  double check = 0;
  for (std::size_t j = 0; j < covariates; ++j) {
    score.expected[j] = expected[j * stride];
    score.gradient[j] = observed[j] - expected[j * stride];
    score.log_likelihood += observed[j] * theta[j];
    magnitude += std::abs(observed[j] * theta[j]);
    check += score.gradient[j];
  }
  score.log_likelihood = std::isfinite(check + logs) ? score.log_likelihood - logs : NAN;
  score.epsilon = epsilon;
  score.noise = rounding_of(magnitude, score.epsilon);
  return score;
}

std::vector<const std::vector<double>*> SeriesLikelihood::thetas_in_range(
    const std::vector<LanePoint>& points) {
  std::vector<const std::vector<double>*> thetas;
  for (const LanePoint& point : points) {
    thetas.push_back(point.theta);
    if (!in_double() && point.theta != nullptr && !in_range(*point.theta)) use_double();
  }
  return thetas;
}

std::vector<LaneScore> SeriesLikelihood::lane_scores(const std::vector<LanePoint>& points,
                                                     bool hold_out,
                                                     const std::vector<double>& sums) {
  const double unit = in_double() ? DBL_EPSILON : FLT_EPSILON;
  const double* logs = sums.data() + sums.size() - 2 * kLanes;
  const std::size_t stride = hold_out ? 2 * kLanes : kLanes;
  const std::vector<double>& whole = observed();
  std::vector<LaneScore> scores(points.size());
  for_each("kccd::lane_scores", points.size(), threads(), [&](std::size_t lane, int) {
    const auto [theta, sampled] = points[lane];
    if (theta == nullptr) return;
    scores[lane].sampled =
        make_score(*theta, sampled->data(), &sums[lane], stride, logs[lane], unit);
    if (!hold_out) return;
    std::vector<double> rest(whole.size());
    std::transform(whole.begin(), whole.end(), sampled->begin(), rest.begin(), std::minus<>());
    scores[lane].held_out =
        make_score(*theta, rest.data(), &sums[kLanes + lane], stride, logs[kLanes + lane], unit);
  });
  return scores;
}

std::vector<std::vector<double>> SeriesLikelihood::observed_in(const std::vector<Sample>& samples) {
  return observed_counts(series_, weights_, samples, threads());
}

}  // namespace kccd::detail
