#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "kccd/kccd.hpp"

namespace kccd::test {

struct Era {
  int events = 0;
  double length = 0;
  std::vector<std::pair<std::size_t, double>> x;
};

/// A case series in the plainest form. Subject i is named i + 1, and covariate j is named j + 1.
struct Series {
  std::size_t covariates = 0;
  std::vector<std::vector<Era>> subjects;

  Dataset dataset() const;
  std::string bsccs() const;
  std::string wide() const;
  std::string outcomes() const;
  std::string cells() const;
  /// Adds a covariate whose value in each era is value(subject, era), and returns its name.
  std::string add_column(const std::function<double(std::size_t, const Era&)>& value);
};

struct Recipe {
  std::uint64_t seed = 1;
  std::size_t subjects = 150;
  std::size_t indicators = 8;
  /// These follow the indicators: one dense, with a large offset, and then sparse ones.
  std::size_t real_valued = 0;
  std::size_t most_eras = 40;
  double density = 0.25;
};

Series random_series(const Recipe& recipe);
double value_in(const Era& era, std::size_t covariate);

/// Takes data that look like a mistake.
ReadOptions as_written();
FitOptions at_variance(Prior prior, double variance, Engine engine = Engine::tiled);
/// By its name on the command line.
void set_fit_option(FitOptions& options, const std::string& option, const std::string& value);
std::vector<double> estimates_of(const Result& result);
/// Infinite if the sizes differ, or only one of a pair is NaN.
double distance(const std::vector<double>& a, const std::vector<double>& b);
const Estimate& row_of(const Result& result, std::string_view name);
/// All zero where there is none.
Posterior or_none(const std::shared_ptr<const Posterior>& posterior);
bool warns(const Result& result, const std::string& words);

/// Serial, and OpenMP where it is built.
std::vector<Backend> cpu_backends();

}  // namespace kccd::test
