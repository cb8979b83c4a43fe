#include <doctest/doctest.h>

#include <cmath>

#include "kccd/kccd.h"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

FitOptions with_draws(int draws, Prior prior = Prior::laplace) {
  FitOptions options = at_variance(prior, 0.2);
  options.draws = draws;
  return options;
}

Posterior posterior_of(const Estimate& row) { return or_none(row.posterior); }
Sampling sampling_of(const Result& result) { return result.sampling.value_or(Sampling()); }

}  // namespace

TEST_CASE("the draws depend on the seed, and not on threads or on what else is asked") {
  const Dataset data = random_series({81, 800, 70, 1, 30, 0.02}).dataset();
  FitOptions options = with_draws(100);
  options.groups = {{"1", "a"}, {"2", "a"}, {"50", "a"}, {"9", "b"}};
  options.group_variance = 0.3;
  options.save_draws = true;
  const auto draws = [&] {
    std::vector<double> all;
    for (const Estimate& row : fit(data, options).estimates)
      for (const double draw : posterior_of(row).draws) all.push_back(draw);
    return all;
  };
  options.backend = Backend::serial;
  const std::vector<double> alone = draws();
  CHECK(alone.size() == 71 * 128);
  options.backend = cpu_backends().back();
  options.threads = 3;
  options.profile = {"3"};
  options.bootstrap = 2;
  CHECK(draws() == alone);
  options.seed = 2;
  CHECK(draws() != alone);
}

TEST_CASE("auto goes on until all have mixed, and a short run names those that have not") {
  const Dataset data = random_series({82, 100, 12, 1}).dataset();
  const Result mixed = fit(data, with_draws(kAutoDraws));
  CHECK(sampling_of(mixed).mixed);
  CHECK(mixed.warnings.empty());
  for (const Estimate& row : mixed.estimates) {
    const Posterior posterior = posterior_of(row);
    CHECK((std::min(posterior.ess, posterior.ess_tail) >= 400 && posterior.rhat < 1.01));
    CHECK(row.interval == IntervalMethod::approximate_posterior);
    CHECK(posterior.draws.empty());
  }
  const Result hasty = fit(data, with_draws(1));
  CHECK(!sampling_of(hasty).mixed);
  CHECK(hasty.converged);
  const auto worst = std::max_element(hasty.estimates.begin(), hasty.estimates.end(),
                                      [](const Estimate& a, const Estimate& b) {
                                        return posterior_of(a).rhat < posterior_of(b).rhat;
                                      });
  CHECK(warns(hasty, "have not mixed"));
  CHECK(warns(hasty, "'" + worst->name + "'"));
}

TEST_CASE("an improper posterior is named, and the others are those without its eras") {
  const Series plain = random_series({83, 60, 2});
  Series series = plain;
  series.add_column([](std::size_t, const Era& era) { return value_in(era, 0); });
  series.add_column([](std::size_t, const Era&) { return 1; });
  ++series.covariates;
  for (auto& eras : series.subjects) eras.push_back({0, 500, {{1, 1}, {3, 1}, {4, 1}}});
  const Result result = fit(series.dataset(), with_draws(4000, Prior::none));
  CHECK(warns(result, "'3', '4', '5': the posterior is improper"));
  const Result expected = fit(plain.dataset(), with_draws(4000, Prior::none));
  for (std::size_t j = 0; j < 5; ++j) CHECK((result.estimates[j].posterior != nullptr) == (j < 2));
  for (std::size_t j = 0; j < 2; ++j) {
    const Posterior of = posterior_of(expected.estimates[j]);
    CHECK(std::abs(posterior_of(result.estimates[j]).mean - of.mean) < 0.15 * of.sd);
  }

  const Series all_exposed{2, {{{3, 5, {{0, 1}}}, {0, 9, {}}}, {{1, 5, {{1, 1}}}, {2, 9, {}}}}};
  FitOptions first_free;
  first_free.draws = 100;
  first_free.unpenalized = {"1"};
  const Result harmful = fit(all_exposed.dataset(), first_free);
  CHECK(warns(harmful, "'1': the rate ratio is infinite"));
  const Folder folder;
  write_results(harmful, folder.path());
  CHECK(has(slurp(folder / "report.html"), "<strong>1</strong> has an infinite rate ratio"));

  const Result none =
      fit(Series{1, {{{0, 5, {{0, 1}}}, {3, 9, {}}}}}.dataset(), with_draws(100, Prior::none));
  CHECK(!none.sampling);
  CHECK(warns(none, "improper"));
}

TEST_CASE("a sampled variance takes the place of cross-validation, and the mode is at its median") {
  const Dataset data = random_series({84, 200, 10}).dataset();
  FitOptions options;
  set_fit_option(options, "variance", "sample");
  const Result result = fit(data, options);
  const Posterior variance = or_none(sampling_of(result).variance);
  CHECK((result.cv.empty() && sampling_of(result).mixed && variance.ess >= 400));
  CHECK(result.options.variance == variance.median);
  const Result at_median = fit(data, at_variance(Prior::laplace, variance.median));
  CHECK(distance(estimates_of(result), estimates_of(at_median)) < 2e-4);
}

TEST_CASE("options of the posterior that make no sense are refused") {
  FitOptions options;
  for (const char* value : {"-1", "many", "", "1.5"})
    CHECK_REFUSED(set_fit_option(options, "draws", value), "is not a count or auto");
  CHECK_REFUSED(set_fit_option(options, "variance", "sampled"), "a number, cv or sample");
  CHECK_REFUSED(check_options(with_draws(-7)), "--draws must be between");
  options.save_draws = true;
  CHECK_REFUSED(check_options(options), "--save-draws needs");
  options = with_draws(100);
  options.fdr = 5;
  CHECK_REFUSED(check_options(options), "--fdr must be between 0 and 1");
  options = with_draws(100);
  options.sample_group_variance = true;
  CHECK_REFUSED(fit(random_series({}).dataset(), options), "--group-variance needs");
}

TEST_CASE("sampling can be cancelled") {
  const auto until_sampling = [](const Progress& progress) {
    return std::string(progress.stage) != "posterior" || progress.done < 50;
  };
  CHECK_THROWS_AS(fit(random_series({}).dataset(), with_draws(1000), until_sampling), Cancelled);
}

TEST_CASE("the files hold the draws that the estimates summarize, until a run has none") {
  const Dataset data = random_series({85, 400, 4}).dataset();
  FitOptions options = with_draws(300);
  options.groups = {{"1", "a"}, {"2", "a"}};
  options.sample_group_variance = options.save_draws = true;
  const Result result = fit(data, options);
  const Folder folder;
  write_results(result, folder.path());
  CHECK(split(slurp(folder / "draws.csv"), '\n')[0] == "chain,draw,1,2,3,4");
  CHECK(split(slurp(folder / "prior_draws.csv"), '\n')[0] == "chain,draw,group:a,group_variance");
  auto draws = read_csv(folder / "draws.csv");
  REQUIRE(draws.size() == 320);
  CHECK(draws[21]["chain"] + " " + draws[21]["draw"] == "2 2");
  for (auto& row : read_csv(folder / "estimates.csv")) {
    double mean = 0;
    for (auto& draw : draws) mean += std::stod(draw[row["covariate"]]) / 320;
    CHECK(std::stod(row["post_mean"]) == doctest::Approx(mean).epsilon(1e-6));
    CHECK(row["fdr"].empty());
  }
  CHECK(has(slurp(folder / "class_effects.csv"), "post_mean"));
  CHECK(has(slurp(folder / "summary.json"), "acceptance_rate"));

  FitOptions mixed;
  mixed.draws = 300;
  const Result screen = fit(data, mixed);
  write_results(screen, folder.path());
  REQUIRE(!signals(screen).empty());
  const std::string report = slurp(folder / "report.html");
  const std::string listed = report.substr(0, report.find("</table>"));
  for (const Estimate& row : screen.estimates)
    CHECK(has(listed, "<tr><td>" + row.name + "<") == (posterior_of(row).fdr <= 0.05));

  write_results(fit(data, at_variance(Prior::laplace, 1)), folder.path());
  CHECK(folder.list().size() == 4);
}

TEST_CASE("the C API has the posterior and its draws") {
  const Folder folder;
  const Series series = random_series({86, 80, 3});
  kccd_dataset* data = nullptr;
  kccd_options* options = nullptr;
  kccd_result* result = nullptr;
  REQUIRE(kccd_options_new(&options) == KCCD_OK);
  REQUIRE(kccd_dataset_read(folder.write("d.txt", series.bsccs()).c_str(), options, &data) ==
          KCCD_OK);
  for (const auto& [name, value] : {std::pair("variance", "sample"), std::pair("draws", "256"),
                                    std::pair("save-draws", "true")})
    CHECK(kccd_options_set(options, name, value) == KCCD_OK);
  REQUIRE(kccd_fit(data, options, &result) == KCCD_OK);
  const auto number = [&](const char* table, const char* column, std::size_t row) {
    double value = NAN;
    kccd_result_number(result, table, column, row, &value);
    return value;
  };
  double mean = 0;
  for (std::size_t row = 0; row < 256; ++row) mean += number("draws", "2", row) / 256;
  CHECK(number("estimates", "post_mean", 1) == doctest::Approx(mean));
  CHECK(number("draws", "chain", 255) == 16);
  CHECK(number("prior_draws", "variance", 255) > 0);
  CHECK(number("variances", "post_median", 0) == number("summary", "variance", 0));
  CHECK(number("summary", "draws", 0) == 256);
  kccd_result_free(result);
  kccd_options_free(options);
  kccd_dataset_free(data);
}

}  // namespace kccd::test
