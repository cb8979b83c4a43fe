#include <doctest/doctest.h>

#include <cmath>
#include <set>
#include <thread>

#include "kccd/kccd.h"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {

TEST_CASE("independent fits from several threads give what they give alone") {
  const Dataset data = random_series({71, 300}).dataset();
  std::vector<FitOptions> options;
  for (const Engine engine : {Engine::tiled, Engine::sparse, Engine::tiled, Engine::dense}) {
    options.push_back(
        at_variance(Prior::normal, 0.01 * static_cast<double>(options.size() + 1), engine));
    options.back().bootstrap = 4;
    options.back().threads = 0;
  }
  std::vector<Result> results(options.size());
  std::vector<std::thread> threads;
  for (std::size_t k = 0; k < options.size(); ++k)
    threads.emplace_back([&, k] { results[k] = fit(data, options[k]); });
  const Result meanwhile = fit(data, options[0]);
  for (std::thread& thread : threads) thread.join();
  CHECK(distance(estimates_of(meanwhile), estimates_of(results[0])) == 0);
  for (std::size_t k = 0; k < options.size(); ++k)
    CHECK(distance(estimates_of(results[k]), estimates_of(fit(data, options[k]))) < 1e-4);
}

TEST_CASE("every stage reports on the caller's thread, and can be cancelled") {
  const Dataset data = random_series({72}).dataset();
  FitOptions options;
  options.prior = Prior::laplace;
  options.bootstrap = 3;
  options.profile = {"1"};
  std::set<std::string> stages;
  const auto caller = std::this_thread::get_id();
  fit(data, options, [&](const Progress& progress) {
    stages.insert(std::this_thread::get_id() == caller ? progress.stage : "elsewhere");
    return true;
  });
  CHECK(stages == std::set<std::string>{"cv", "fit", "bootstrap", "profile"});
  for (const std::string& stage : stages)
    CHECK_THROWS_AS(
        fit(data, options, [&](const Progress& progress) { return progress.stage != stage; }),
        Cancelled);
}

TEST_CASE("a refused era leaves the builder as it was") {
  DatasetBuilder builder;
  builder.add_era("a", 1, 5, {{"x", 1}});
  CHECK_REFUSED(builder.add_era("b", 1, 5, {{"y", 1}, {"y", 2}}),
                "era 2: covariate 'y' is listed twice");
  CHECK_REFUSED(builder.add_era("b", 1, 5, {{"z", NAN}}), "not a finite number");
  builder.add_era("a", 0, 0, {});
  const Dataset data = builder.build();
  CHECK(data.eras() == 1);
  CHECK(data.covariates() == std::vector<std::string>{"x"});
  CHECK_REFUSED(builder.build(), "there are no eras");
}

TEST_CASE("simulated effects are recovered, and a seed gives the same file") {
  SimulationOptions simulation;
  simulation.shape = Shape::splines;
  simulation.subjects = 3000;
  const Result result = fit(simulate(simulation), at_variance(Prior::none, 1));
  REQUIRE(result.estimates.size() == 19);
  for (const TrueEffect& truth : true_effects(simulation)) {
    const Estimate& row = row_of(result, truth.covariate);
    CHECK(std::abs(row.estimate - truth.effect) < 4 * row.se.value_or(0));
  }
  const Folder folder;
  write_simulation(simulation, folder / "a.txt.gz");
  CHECK(distance(estimates_of(fit(read_dataset(folder / "a.txt.gz"), at_variance(Prior::none, 1))),
                 estimates_of(result)) == 0);
}

TEST_CASE("the C API fits, and returns codes for what C++ throws") {
  const std::int64_t rows[] = {1, 2};
  const std::int64_t strata[] = {5, 5};
  const std::int64_t drug = 9007199254740993;
  const double events[] = {6, 2};
  const double days[] = {10, 30};
  kccd_dataset* data = nullptr;
  kccd_options* options = nullptr;
  kccd_result* result = nullptr;
  REQUIRE(kccd_dataset_from_tables(2, rows, strata, events, days, 1, rows, &drug, nullptr, &data) ==
          KCCD_OK);
  REQUIRE(kccd_options_new(&options) == KCCD_OK);
  CHECK(kccd_options_set(options, "prior", "laplace") == KCCD_OK);
  CHECK(kccd_fit(data, options, &result) == KCCD_BAD_INPUT);
  CHECK(has(kccd_last_error(), "too few subjects"));
  CHECK(kccd_options_set(options, "colour", "red") == KCCD_BAD_INPUT);
  CHECK(kccd_fit(nullptr, options, &result) == KCCD_BAD_INPUT);
  CHECK(kccd_options_set(options, "prior", "none") == KCCD_OK);
  REQUIRE(kccd_fit(data, options, &result) == KCCD_OK);

  double number = 0;
  const char* text = nullptr;
  CHECK(kccd_result_number(result, "estimates", "rate_ratio", 0, &number) == KCCD_OK);
  CHECK(number == doctest::Approx(9).epsilon(1e-4));
  CHECK(kccd_result_text(result, "estimates", "covariate", 0, &text) == KCCD_OK);
  CHECK(std::string(text) == "9007199254740993");
  CHECK(kccd_result_number(result, "estimates", "estimate", 1, &number) == KCCD_BAD_INPUT);
  kccd_result_free(result);

  kccd_options_set_progress(
      options, [](const char*, double, double, void*) { return 0; }, nullptr);
  CHECK(kccd_fit(data, options, &result) == KCCD_CANCELLED);
  CHECK(result == nullptr);
  kccd_options_set_progress(
      options, [](const char*, double, double, void*) -> int { throw std::bad_alloc(); }, nullptr);
  CHECK(kccd_fit(data, options, &result) == KCCD_OUT_OF_MEMORY);
  kccd_options_free(options);
  kccd_dataset_free(data);
}

TEST_CASE("the C API fits a regression, and predicts from it, its folder and its estimates") {
  // One row in four has the outcome without the covariate, and two in three with it.
  const std::int64_t rows[] = {1, 2, 3, 4};
  const double y[] = {1, 0, 1, 0};
  const double weights[] = {2, 1, 1, 3};
  const std::int64_t covariates[] = {7, 7};
  kccd_dataset* data = nullptr;
  kccd_options* options = nullptr;
  kccd_result* fits[3] = {};
  REQUIRE(kccd_dataset_for_model("logistic", 4, rows, nullptr, y, nullptr, weights, 2, rows,
                                 covariates, nullptr, &data) == KCCD_OK);
  REQUIRE(kccd_options_new(&options) == KCCD_OK);
  CHECK(kccd_options_set(options, "prior", "none") == KCCD_OK);
  REQUIRE(kccd_fit(data, options, &fits[0]) == KCCD_OK);
  double number = 0;
  CHECK(kccd_result_number(fits[0], "estimates", "odds_ratio", 1, &number) == KCCD_OK);
  CHECK(number == doctest::Approx(6).epsilon(1e-4));

  const Folder folder;
  REQUIRE(kccd_result_write(fits[0], folder.path().c_str()) == KCCD_OK);
  REQUIRE(kccd_result_read(folder.path().c_str(), &fits[1]) == KCCD_OK);
  const char* names[] = {"intercept", "7"};
  const double estimates[] = {-std::log(3), std::log(6)};
  const char* statuses[] = {"ok", "ok"};
  CHECK(kccd_result_from_estimates("logistic", 2, names, estimates, names, &fits[2]) ==
        KCCD_BAD_INPUT);
  REQUIRE(kccd_result_from_estimates("logistic", 2, names, estimates, statuses, &fits[2]) ==
          KCCD_OK);
  const std::string path = folder.write("new.csv", "rowId,7\n9007199254740993,1\n");
  for (kccd_result* fitted : fits) {
    kccd_result* found = nullptr;
    const char* id = nullptr;
    REQUIRE(kccd_predict(fitted, path.c_str(), nullptr, &found) == KCCD_OK);
    CHECK(kccd_result_number(found, "predictions", "prediction", 0, &number) == KCCD_OK);
    CHECK(number == doctest::Approx(2.0 / 3).epsilon(1e-4));
    CHECK(kccd_result_text(found, "predictions", "rowId", 0, &id) == KCCD_OK);
    CHECK(std::string(id) == "9007199254740993");
    CHECK(kccd_result_write(found, folder.path().c_str()) == KCCD_BAD_INPUT);
    if (fitted != fits[0])
      CHECK(kccd_result_write(fitted, folder.path().c_str()) == KCCD_BAD_INPUT);
    kccd_result_free(found);
  }
  for (kccd_result* fitted : fits) kccd_result_free(fitted);

  CHECK(kccd_options_set(options, "model", "cox") == KCCD_OK);
  CHECK(kccd_fit(data, options, &fits[0]) == KCCD_BAD_INPUT);
  CHECK(std::string(kccd_last_error()) ==
        "the option model is cox, but the data were read for logistic");
  kccd_options_free(options);
  kccd_dataset_free(data);
}

}  // namespace kccd::test
