#include "inference/posterior/mixing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace kccd::detail {
namespace {

/// The Normal quantile by Newton's method, which cannot overshoot from a start between it and zero.
double normal_quantile(double probability, double start) {
  for (double step = 1; std::abs(step) > 1e-6; start -= step)
    step = (std::erfc(-start / M_SQRT2) / 2 - probability) * std::sqrt(2 * M_PI) *
           std::exp(start * start / 2);
  return start;
}

/// Many sums at once make vector code, and each takes few enough terms for a float.
double dot(const float* a, const float* b, std::size_t count) {
  constexpr std::size_t kSums = 32;
  constexpr std::size_t kRun = 8 * kSums;
  double sum = 0;
  for (; count >= kRun; count -= kRun) {
    std::array<float, kSums> sums{};
    for (const float* end = a + kRun; a < end; a += kSums, b += kSums)
      for (std::size_t k = 0; k < kSums; ++k) sums[k] += a[k] * b[k];
    sum += std::reduce(sums.begin(), sums.end());
  }
  return std::transform_reduce(a, a + count, b, sum);
}

}  // namespace

DrawSummarizer::DrawSummarizer(std::size_t chains, std::size_t length)
    : chains_(chains),
      half_(length / 2),
      scores_(2 * chains * length - 1),
      sorted_(chains * length),
      folded_(sorted_.size()),
      series_(sorted_.size()) {
  const auto count = static_cast<double>(sorted_.size());
  double score = 0;
  for (std::size_t k = sorted_.size(); k-- > 0;) {
    score = normal_quantile((static_cast<double>(k) / 2 + 0.625) / (count + 0.25), score);
    scores_[k] = static_cast<float>(score);
    scores_[scores_.size() - 1 - k] = -scores_[k];
  }
}

/// Ties, which each rejected move makes, share the mean of their ranks.
void DrawSummarizer::rank_normalize(const std::vector<Ranked>& sorted) {
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (++end < sorted.size() && sorted[end].value == sorted[first].value) continue;
    for (std::size_t k = first; k < end; ++k) series_[sorted[k].place] = scores_[first + end - 1];
  }
}

void DrawSummarizer::fold(double median) {
  for (Ranked& draw : sorted_) draw.value = std::abs(draw.value - median);
  const auto middle = sorted_.begin() + static_cast<std::ptrdiff_t>(sorted_.size() / 2);
  std::merge(std::make_reverse_iterator(middle), sorted_.rend(), middle, sorted_.end(),
             folded_.begin(), [](const Ranked& a, const Ranked& b) { return a.value < b.value; });
}

DrawSummarizer::Spread DrawSummarizer::centre_halves() {
  const auto length = static_cast<double>(half_);
  std::vector<double> means(2 * chains_);
  for (std::size_t half = 0; half < 2; ++half) {
    float* draws = series_.data() + half * half_ * chains_;
    double* mean = means.data() + half * chains_;
    for (std::size_t t = 0; t < half_; ++t)
      for (std::size_t c = 0; c < chains_; ++c) mean[c] += draws[t * chains_ + c];
    for (std::size_t c = 0; c < chains_; ++c) mean[c] /= length;
    for (std::size_t t = 0; t < half_; ++t)
      for (std::size_t c = 0; c < chains_; ++c)
        draws[t * chains_ + c] -= static_cast<float>(mean[c]);
  }
  const double squares = products(0);
  const auto halves = static_cast<double>(means.size());
  double overall = 0;
  double between = 0;
  for (const double mean : means) overall += mean / halves;
  for (const double mean : means) between += (mean - overall) * (mean - overall) / (halves - 1);
  return {squares * length / (length - 1), squares + between};
}

/// The autocovariance of the centred halves.
double DrawSummarizer::products(std::size_t lag) const {
  const std::size_t pairs = (half_ - lag) * chains_;
  double sum = 0;
  for (const float* draws : {series_.data(), series_.data() + half_ * chains_})
    sum += dot(draws, draws + lag * chains_, pairs);
  return sum / static_cast<double>(series_.size());
}

/// Geyer's rule: autocorrelations count in pairs while those are positive, and no pair counts for
/// more than the one before. Half of the next pair then counts too.
double DrawSummarizer::effective_size(const Spread& spread) const {
  const auto count = static_cast<double>(series_.size());
  if (spread.overall == 0) return count;
  const auto correlation = [&](std::size_t lag) {
    return lag == 0 ? 1 : 1 - (spread.within - products(lag)) / spread.overall;
  };
  double time = -1;
  double least = HUGE_VAL;
  for (std::size_t lag = 0;; lag += 2) {
    const double even = correlation(lag);
    const double pair = even + correlation(lag + 1);
    if (pair <= 0 || lag + 4 >= half_) {
      time += pair < 0 ? std::max(even, 0.0) : even;
      break;
    }
    time += 2 * (least = std::min(least, pair));
  }
  return count / std::max(time, 1 / std::log10(count));
}

Posterior DrawSummarizer::operator()(const float* offsets, double origin, double scale) {
  const auto count = static_cast<double>(sorted_.size());
  // Under the mixture most draws are zero, and need no sorting.
  auto others = sorted_.begin();
  auto zeros = sorted_.end();
  for (std::uint32_t k = 0; k < sorted_.size(); ++k) {
    const int is_zero = offsets[k] == 0 ? 1 : 0;
    *others = zeros[-1] = {scale * offsets[k], k};
    others += 1 - is_zero, zeros -= is_zero;
  }
  std::sort(sorted_.begin(), zeros,
            [](const Ranked& a, const Ranked& b) { return a.value < b.value; });
  double mean = 0;
  for (auto draw = sorted_.begin(); draw != zeros; ++draw) mean += draw->value;
  mean /= count;
  double squares = mean * mean * static_cast<double>(sorted_.end() - zeros);
  for (auto draw = sorted_.begin(); draw != zeros; ++draw)
    squares += (draw->value - mean) * (draw->value - mean);
  const auto above = std::partition_point(sorted_.begin(), zeros,
                                          [](const Ranked& draw) { return draw.value < 0; });
  std::copy(folded_.begin(), std::rotate_copy(above, zeros, sorted_.end(), folded_.begin()), above);
  const auto quantile = [&](double probability) {
    const double place = probability * (count - 1);
    const Ranked* below = &sorted_[static_cast<std::size_t>(place)];
    return below[0].value + (place - std::floor(place)) * (below[1].value - below[0].value);
  };

  Posterior summary;
  const auto positive = std::partition_point(
      sorted_.begin(), sorted_.end(), [&](const Ranked& draw) { return origin + draw.value <= 0; });
  summary.mean = origin + mean;
  summary.sd = std::sqrt(squares / (count - 1));
  summary.median = origin + quantile(0.5);
  summary.limits = {origin + quantile(0.025), origin + quantile(0.975)};
  summary.prob_positive = static_cast<double>(sorted_.end() - positive) / count;

  summary.ess_tail = HUGE_VAL;
  for (const double edge : {quantile(0.05), quantile(0.95)}) {
    // The last draw at or below the edge is a float, as the others are.
    const auto beyond = std::partition_point(
        sorted_.begin(), sorted_.end(), [&](const Ranked& draw) { return draw.value <= edge; });
    const float last = offsets[beyond[-1].place];
    std::transform(offsets, offsets + series_.size(), series_.begin(),
                   [last](float offset) { return offset <= last ? 1.0F : 0.0F; });
    summary.ess_tail = std::min(summary.ess_tail, effective_size(centre_halves()));
  }
  rank_normalize(sorted_);
  const Spread bulk = centre_halves();
  summary.ess = effective_size(bulk);
  fold(quantile(0.5));
  rank_normalize(folded_);
  const Spread tail = centre_halves();
  // Chains that have never moved have no spread, and have not mixed, but for those that a point
  // mass holds.
  summary.rhat = summary.sd == 0 && summary.mean == 0 ? 1
                 : bulk.within > 0
                     ? std::sqrt(std::max(bulk.overall / bulk.within, tail.overall / tail.within))
                     : HUGE_VAL;
  return summary;
}

}  // namespace kccd::detail
