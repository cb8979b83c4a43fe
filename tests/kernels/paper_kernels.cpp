// The public kernels on views of the default execution space, against loops from the formulas.
#include <doctest/doctest.h>

#include "kccd/kernels/gradient_hessian.hpp"
#include "kccd/kernels/rates.hpp"
#include "kccd/kernels/sparse_update.hpp"
#include "kernels/kokkos_ext/views.hpp"
#include "runtime/random.hpp"
#include "runtime/runtime.hpp"

namespace {

using namespace kccd;
using Space = Kokkos::DefaultExecutionSpace;

/// Three eras a subject, but the last subject has more than a thread's run.
constexpr std::size_t kEras = 3000;
constexpr std::size_t kSubjects = 700;
std::uint32_t subject_of(std::size_t era) {
  return static_cast<std::uint32_t>(std::min(era / 3, kSubjects - 1));
}

template <class Real>
std::vector<Real> draw(std::size_t size, double low, double high, std::uint64_t seed) {
  detail::Random random(seed, 0);
  std::vector<Real> values(size);
  for (Real& value : values) value = static_cast<Real>(low + (high - low) * random.uniform());
  return values;
}

Space started() {
  detail::choose_execution(Backend::automatic, 0, Engine::sparse);
  return {};
}

template <class T>
auto on_device(const std::vector<T>& host) {
  return detail::upload(started(), "kccd::test", host);
}

template <class View>
double relative_error(const View& device, const std::vector<double>& expected) {
  const auto host = detail::download(Space(), device.data(), device.size());
  double worst = 0;
  for (std::size_t k = 0; k < expected.size(); ++k)
    if (const double error = std::abs(host.at(k) - expected[k]) / (1 + std::abs(expected[k]));
        !(error <= worst))
      worst = error;
  return worst;
}

template <class Real>
constexpr double kError = sizeof(Real) == 4 ? 1e-5 : 1e-13;

}  // namespace

TEST_CASE_TEMPLATE("rates are lengths times exp(X beta)", Real, float, double) {
  const auto lengths = draw<Real>(kEras, 1, 100, 1);
  const auto x_beta = draw<Real>(kEras, -3, 3, 2);
  const auto rates = on_device(std::vector<Real>(kEras));
  kernels::rates(Space(), on_device(lengths), on_device(x_beta), rates);
  std::vector<double> expected(kEras);
  for (std::size_t k = 0; k < kEras; ++k)
    expected[k] = lengths[k] * std::exp(static_cast<double>(x_beta[k]));
  CHECK(relative_error(rates, expected) < kError<Real>);
}

TEST_CASE_TEMPLATE("the fused reduction gives sum n W and sum n W (1 - W)", Real, float, double) {
  const auto numerators = draw<Real>(kSubjects, 0, 1, 1);
  const auto denominators = draw<Real>(kSubjects, 1, 5, 2);
  const auto events = draw<Real>(kSubjects, 1, 3, 3);
  double expected = 0;
  double information = 0;
  for (std::size_t i = 0; i < kSubjects; ++i) {
    const double w = static_cast<double>(numerators[i]) / denominators[i];
    expected += events[i] * w;
    information += events[i] * w * (1 - w);
  }
  const auto view = on_device(numerators);
  const auto sums = kernels::gradient_hessian(Space(), kernels::EverySubject(), view, view,
                                              on_device(denominators), on_device(events));
  CHECK(sums.expected == doctest::Approx(expected).epsilon(kError<Real>));
  CHECK(sums.information == doctest::Approx(information).epsilon(kError<Real>));
}

TEST_CASE_TEMPLATE("the sparse update equals computing all anew", Real, float, double) {
  std::vector<std::uint32_t> eras;
  std::vector<std::uint32_t> subjects;
  for (std::uint32_t era = 0; era < kEras; ++era)
    if (era % 5 != 0) eras.push_back(era), subjects.push_back(subject_of(era));
  for (const auto& values : {std::vector<Real>(), draw<Real>(eras.size(), -2, 2, 4)}) {
    const Real step = 0.25;
    const auto lengths = draw<Real>(kEras, 1, 100, 5);
    std::vector<double> x_beta(kEras);
    for (std::size_t e = 0; e < eras.size(); ++e)
      x_beta[eras[e]] = step * (values.empty() ? 1 : values[e]);
    std::vector<double> rates(kEras);
    std::vector<double> before(kSubjects);
    std::vector<double> after(kSubjects);
    for (std::size_t k = 0; k < kEras; ++k) {
      before[subject_of(k)] += lengths[k];
      after[subject_of(k)] += rates[k] = lengths[k] * std::exp(x_beta[k]);
    }

    const auto x_beta_view = on_device(std::vector<Real>(kEras));
    const auto rates_view = on_device(lengths);
    const auto denominators = on_device(std::vector<Real>(before.begin(), before.end()));
    kernels::sparse_update(Space(), on_device(eras), on_device(subjects), on_device(values), step,
                           x_beta_view, rates_view, denominators);
    CHECK(relative_error(x_beta_view, x_beta) < kError<Real>);
    CHECK(relative_error(rates_view, rates) < kError<Real>);
    CHECK(relative_error(denominators, after) < kError<Real>);

    // Back again, with fewer atomics and without X beta.
    kernels::sparse_update(Space(), on_device(eras), on_device(subjects), on_device(values), -step,
                           on_device(std::vector<Real>()), rates_view, denominators,
                           kernels::EntryOrder::by_subject);
    CHECK(relative_error(rates_view, {lengths.begin(), lengths.end()}) < kError<Real>);
    CHECK(relative_error(denominators, before) < kError<Real>);
  }
}
