// Each correction removes its bias, and its parts agree with their formulas.
#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "bias/cohort.hpp"
#include "study/corrections/censoring.hpp"
#include "support/files.hpp"

namespace kccd::test {
namespace {

/// Over several cohorts: the mean errors of both estimates, and the corrected one's in its own se.
struct Errors {
  double corrected = 0;
  double ordinary = 0;
  double se_of_mean = 0;
  double mean_square_z = 0;
};

Errors errors_of(Cohort cohort, StudyOptions options, int runs) {
  options.diagnostics.enabled = false;
  Errors errors;
  for (int run = 0; run < runs; ++run, ++cohort.seed) {
    const OutcomeResult result = study(cohort.records(), options).at(0);
    const Estimate& row = row_named(result, "jab@1..30");
    const double error = row.estimate - std::log(cohort.rate_ratio);
    errors.corrected += error / runs;
    errors.ordinary +=
        (row.standard.value_or(Uncorrected()).estimate - std::log(cohort.rate_ratio)) / runs;
    errors.se_of_mean += row.se.value_or(NAN) / runs / std::sqrt(runs);
    errors.mean_square_z += std::pow(error / row.se.value_or(NAN), 2) / runs;
  }
  return errors;
}

Cohort rare_events() {
  Cohort cohort;
  cohort.people = 20000;
  cohort.days = 360;
  cohort.last_dose = 200;
  cohort.rate = 0.03;
  cohort.recurs = false;
  return cohort;
}

StudyOptions corrected_for(Correction correction) {
  StudyOptions options = jab_study();
  options.correction = correction;
  return options;
}

/// w(t), from the paper's formula.
double plain_weight(const detail::CensoringModel& model, double event, double end, bool censored) {
  const double mu = std::exp(model.log_mu);
  const double nu = std::exp(model.log_nu);
  const auto density = [&](double x) {
    return model.gamma ? std::pow(nu / mu, nu) * std::pow(x, nu - 1) * std::exp(-x * nu / mu) /
                             std::tgamma(nu)
                       : nu / mu * std::pow(x / mu, nu - 1) * std::exp(-std::pow(x / mu, nu));
  };
  // The gamma's shape is 3, for which S has a closed form.
  const auto survival = [&](double x) {
    const double y = x * nu / mu;
    return model.gamma ? std::exp(-y) * (1 + y + y * y / 2) : std::exp(-std::pow(x / mu, nu));
  };
  const double at = model.by_age ? end : end - event;
  const double late =
      (censored ? density(at) : survival(at)) / (model.by_age ? survival(event) : 1);
  const double pi = 1 / (1 + std::exp(-model.logit_pi));
  const double rho = std::exp(model.log_rho);
  return pi * std::exp((event - end) / rho) / (censored ? rho : 1) + (1 - pi) * late;
}

}  // namespace

TEST_CASE("the correction for observation removes the bias of events that kill") {
  Cohort cohort = rare_events();
  cohort.first_dose = 100;
  cohort.last_dose = 330;
  cohort.kills = 0.6;
  cohort.leaving = 0.3;
  cohort.dated = false;
  const Errors errors = errors_of(cohort, corrected_for(Correction::observation), 4);
  CHECK(std::abs(errors.ordinary) > 6 * errors.se_of_mean);
  CHECK(std::abs(errors.corrected) < 3 * errors.se_of_mean);
}

TEST_CASE("where only events end observation, no model of the endings runs out of digits") {
  Cohort cohort = rare_events();
  cohort.kills = 0.5;
  cohort.rate = 0.1;
  std::vector<detail::Ending> endings;
  const RecordTables records = cohort.records();
  const auto column = [&](const char* table, std::size_t k) {
    return std::get<std::vector<std::int64_t>>(records.at(table).at(k).values);
  };
  const auto ends = column("periods", 2), censored = column("periods", 3),
             days = column("events", 1);
  for (const std::int64_t person : column("events", 0)) {
    const auto day = static_cast<int>(days[endings.size()]);
    const auto age = static_cast<int>(person % 9000);
    endings.push_back({age + day, age + std::max(day + 1, static_cast<int>(ends[person])),
                       censored[person] != 0});
  }
  detail::Reporter unheard;
  const auto models = detail::fit_censoring(endings, true, 2, unheard);
  // All four come close to the exponential part alone.
  for (const detail::CensoringModel& model : models)
    CHECK(std::abs(model.log_likelihood - models[0].log_likelihood) <
          0.05 * std::abs(models[0].log_likelihood));
}

TEST_CASE("the correction for exposure removes the bias of events that cancel doses") {
  // Doses are often closer than their windows are long.
  for (const double cancels : {1.0, 0.5, 0.0}) {
    CAPTURE(cancels);
    Cohort cohort = rare_events();
    cohort.cancels = cancels;
    const Errors errors = errors_of(cohort, corrected_for(Correction::exposure), 8);
    CHECK((std::abs(errors.ordinary) > 3 * errors.se_of_mean) == (cancels > 0));
    CHECK(std::abs(errors.corrected) < 3 * errors.se_of_mean);
  }
}

TEST_CASE("sandwich errors are the spread of the corrected estimates") {
  Cohort cohort = rare_events();
  cohort.people = 2000;
  cohort.rate = 0.1;
  cohort.cancels = 1;
  constexpr int kRuns = 100;
  const Errors errors = errors_of(cohort, corrected_for(Correction::exposure), kRuns);
  CHECK(std::abs(errors.mean_square_z - 1) < 3 * std::sqrt(2.0 / kRuns));
}

TEST_CASE("the weights of days are the integrals of w, in all four models") {
  using detail::kYearDays;
  for (const int kind : {0, 1, 2, 3, 4, 5, 6, 7}) {
    CAPTURE(kind);
    const detail::CensoringModel model{(kind & 1) != 0, (kind & 2) != 0, -3, 0.5, -1, std::log(3)};
    const detail::Ending ending{500, 900, (kind & 4) != 0};
    const detail::EndingWeights weights(model, {-1, 900}, 901);
    for (const auto& [first, last] :
         {std::pair(1, 900), std::pair(400, 400), std::pair(893, 900)}) {
      constexpr int kSteps = 4000;
      const double step = (last - first + 1.0) / kSteps / kYearDays;
      double integral = 0;
      for (int k = 0; k < kSteps; ++k)
        integral += step * plain_weight(model, (first - 1) / kYearDays + (k + 0.5) * step,
                                        900 / kYearDays, ending.censored);
      CHECK(weights.log_integral(ending, first, last) ==
            doctest::Approx(std::log(integral)).epsilon(1e-5));
    }
  }
}

TEST_CASE("the model of the endings is found, with more cases than its starts are tried on") {
  std::mt19937 random(5);
  const auto uniform = [&] { return (random() + 0.5) / 4294967296.0; };
  // A quarter end after 20 days on average, and the others at a Weibull age of shape 8 and
  // scale 80.
  std::vector<detail::Ending> endings;
  for (int person = 0; person < 2500; ++person) {
    const double event = 60 + 25 * uniform();
    const double end = uniform() < 0.25
                           ? event - 20 / detail::kYearDays * std::log(uniform())
                           : 80 * std::pow(std::pow(event / 80, 8) - std::log(uniform()), 1 / 8.0);
    const double planned = event + 10 * uniform();
    const auto day = static_cast<int>(event * detail::kYearDays);
    endings.push_back(
        {day, day + 1 + static_cast<int>((std::min(end, planned) - event) * detail::kYearDays),
         end < planned});
  }
  detail::Reporter unheard;
  const auto models = detail::fit_censoring(endings, true, 2, unheard);
  const detail::CensoringModel& found = models.at(0);
  CHECK(found.name() == "weibull-age");
  CHECK(std::abs(found.log_rho - std::log(20 / detail::kYearDays)) < 0.2);
  CHECK(std::abs(found.logit_pi - std::log(1 / 3.0)) < 0.2);
  CHECK(std::abs(found.log_mu - std::log(80)) < 0.03);
  CHECK(std::abs(found.log_nu - std::log(8)) < 0.15);
  double plain = 0;
  for (const detail::Ending& one : endings)
    plain += std::log(plain_weight(found, one.event / detail::kYearDays,
                                   one.end / detail::kYearDays, one.censored));
  CHECK(found.log_likelihood == doctest::Approx(plain).epsilon(1e-9));
  for (const detail::CensoringModel& model : models)
    if (!model.by_age) CHECK(model.aic() > found.aic() + 20);
}

TEST_CASE("each correction refuses where its conditions do not hold") {
  Cohort cohort;
  cohort.people = 300;
  RecordTables records = cohort.records();
  StudyOptions options = corrected_for(Correction::observation);
  CHECK_REFUSED(study(records, options), "has a second event");
  options.eras.first_event_only = true;
  CHECK_REFUSED(study(records, options), "the periods of 0 cases end early");
  records["periods"][3].values = std::vector<std::string>(cohort.people, "perhaps");
  CHECK_REFUSED(study(records, options), "censored is 'perhaps'");
  CHECK(study(records, jab_study()).size() == 1);
  records["periods"].pop_back();
  CHECK_REFUSED(study(records, options),
                "periods: --correct observation needs a column named censored");

  options = corrected_for(Correction::exposure);
  options.eras.windows = {"-30..-1", "1..30"};
  CHECK_REFUSED(study(records, options), "'jab@-30..-1' starts before its dose");
  options.eras.windows = {"0..end"};
  records["exposures"].push_back({"days_supply", std::vector<double>(2 * cohort.people, 7)});
  CHECK_REFUSED(study(records, options), "depends on the end of this course");
  options = corrected_for(Correction::exposure);
  options.fit.bootstrap = 10;
  CHECK_REFUSED(study(records, options), "does not go with --bootstrap");
  options.fit.bootstrap = 0;
  cohort.kills = 0.5;
  CHECK_REFUSED(study(cohort.records(), options), "periods that run to their planned end");
  Cohort fatal = cohort;
  fatal.kills = 1;
  fatal.people = 100;
  fatal.recurs = false;
  CHECK_REFUSED(study(fatal.records(), corrected_for(Correction::observation)),
                "nearly every event ends observation");
  cohort.others = 1;
  CHECK_REFUSED(study(cohort.records(), options), "no prior for other drugs");
}

}  // namespace kccd::test
