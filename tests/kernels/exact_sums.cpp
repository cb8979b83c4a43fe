#include "kernels/lanes/exact_sums.hpp"

#include <doctest/doctest.h>

#include <array>
#include <numeric>
#include <vector>

#include "runtime/random.hpp"

namespace {

using kccd::detail::ExactSums;

template <class Real>
std::array<double, ExactSums::kWords> words_of(const std::vector<Real>& terms, double bound) {
  std::array<double, ExactSums::kWords> words{};
  const std::int16_t exponent = ExactSums::exponent_for(bound);
  const ExactSums sums{words.data(), &exponent, 1, ExactSums::drop_for(terms.size())};
  for (const Real term : terms) sums.add(term);
  return words;
}

}  // namespace

TEST_CASE_TEMPLATE("exact sums are the same in any order, and accurate far below their bound", Real,
                   float, double) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    kccd::detail::Random random(seed, 0);
    const double scale = std::exp(40 * random.uniform() - 20);
    std::vector<Real> terms(2000);
    long double expected = 0;
    double size = 0;
    for (Real& term : terms) {
      term = static_cast<Real>(scale * random.normal(1) * std::exp(-30 * random.uniform()));
      expected += term;
      size += std::abs(term);
    }
    const double bound = size * std::exp2(2 * seed);
    const auto words = words_of(terms, bound);
    const double total = std::accumulate(words.rbegin(), words.rend(), 0.0);
    CHECK(std::abs(total - expected) <= 2 * std::numeric_limits<Real>::epsilon() * size);
    // In rising order, the partial sums get as large as they can.
    std::sort(terms.begin(), terms.end());
    CHECK(words_of(terms, bound) == words);
  }
}

TEST_CASE("an exact sum keeps what is not finite") {
  CHECK(std::isinf(words_of<float>({1, HUGE_VALF, 2}, 4)[0]));
  CHECK(std::isnan(words_of<double>({1, NAN, 2}, 4)[0]));
}
