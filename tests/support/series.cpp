#include "support/series.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/format.hpp"
#include "runtime/random.hpp"

namespace kccd::test {

using detail::text;

Dataset Series::dataset() const {
  DatasetBuilder builder;
  // A subject without events names each covariate, also those that no era has.
  for (std::size_t j = 0; j < covariates; ++j)
    builder.add_era("0", 0, 1, {{std::to_string(j + 1), 1}});
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    for (const Era& era : subjects[i]) {
      std::vector<Covariate> x;
      x.reserve(era.x.size());
      for (const auto& [j, value] : era.x) x.push_back({std::to_string(j + 1), value});
      builder.add_era(std::to_string(i + 1), era.events, era.length, x);
    }
  }
  return builder.build();
}

std::string Series::bsccs() const {
  std::string out = "PID\tEVENTS\tDAYS\tDRUGS\n";
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    for (const Era& era : subjects[i]) {
      out += text("{}\t{}\t{}", i + 1, era.events, era.length);
      for (const auto& [j, value] : era.x)
        out += value == 1 ? text("\t{}", j + 1) : text("\t{}:{}", j + 1, value);
      out += era.x.empty() ? "\t0\n" : "\n";
    }
  }
  return out;
}

std::string Series::wide() const {
  std::string out = "subject,events,time";
  for (std::size_t j = 0; j < covariates; ++j) out += text(",{}", j + 1);
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    for (const Era& era : subjects[i]) {
      out += text("\n{},{},{}", i + 1, era.events, era.length);
      for (std::size_t j = 0; j < covariates; ++j) out += text(",{}", value_in(era, j));
    }
  }
  return out + "\n";
}

std::string Series::outcomes() const {
  std::string out = "rowId,stratumId,y,time\n";
  for (std::size_t i = 0, row = 0; i < subjects.size(); ++i)
    for (const Era& era : subjects[i])
      out += text("{},{},{},{}\n", ++row, i + 1, era.events, era.length);
  return out;
}

std::string Series::cells() const {
  std::string out = "rowId,covariateId,covariateValue\n";
  std::size_t row = 0;
  for (const auto& eras : subjects) {
    for (const Era& era : eras) {
      ++row;
      for (const auto& [j, value] : era.x) out += text("{},{},{}\n", row, j + 1, value);
    }
  }
  return out;
}

std::string Series::add_column(const std::function<double(std::size_t, const Era&)>& value) {
  for (std::size_t i = 0; i < subjects.size(); ++i)
    for (Era& era : subjects[i])
      if (const double x = value(i, era); x != 0) era.x.emplace_back(covariates, x);
  return std::to_string(++covariates);
}

Series random_series(const Recipe& recipe) {
  detail::Random random(recipe.seed, 0);
  Series series{recipe.indicators + recipe.real_valued, {}};
  std::vector<double> effects(series.covariates);
  for (double& effect : effects) effect = random.normal(0.2);
  for (std::size_t i = 0; i < recipe.subjects; ++i) {
    std::vector<Era> eras(1 + random.below(random.chance(0.4) ? 6 : recipe.most_eras));
    std::vector<double> risk;
    for (Era& era : eras) {
      era.length =
          1 + std::floor(random.exponential(60)) + (recipe.real_valued > 0 ? random.uniform() : 0);
      double log_rate = 0;
      for (std::size_t j = 0; j < series.covariates; ++j) {
        if (j != recipe.indicators && !random.chance(recipe.density)) continue;
        const double value = j < recipe.indicators || (j > recipe.indicators && random.chance(0.2))
                                 ? 1
                                 : random.normal(1);
        era.x.emplace_back(j, value + (j == recipe.indicators ? 2000 : 0));
        log_rate += effects[j] * value;
      }
      risk.push_back((risk.empty() ? 0 : risk.back()) + era.length * std::exp(log_rate));
    }
    do
      ++eras[std::lower_bound(risk.begin(), risk.end(), random.uniform() * risk.back()) -
             risk.begin()]
            .events;
    while (random.chance(0.5));
    series.subjects.push_back(std::move(eras));
  }
  return series;
}

double value_in(const Era& era, std::size_t covariate) {
  for (const auto& [j, value] : era.x)
    if (j == covariate) return value;
  return 0;
}

ReadOptions as_written() {
  ReadOptions options;
  options.as_written = true;
  return options;
}

void set_fit_option(FitOptions& options, const std::string& option, const std::string& value) {
  StudyOptions all;
  all.fit = options;
  set_option(all, option, {value});
  options = all.fit;
}

FitOptions at_variance(Prior prior, double variance, Engine engine) {
  FitOptions options;
  options.prior = prior;
  options.variance = variance;
  options.engine = engine;
  options.threads = 1;
  return options;
}

std::vector<double> estimates_of(const Result& result) {
  std::vector<double> values;
  for (const auto* rows : {&result.estimates, &result.class_effects})
    for (const Estimate& row : *rows) values.push_back(row.estimate);
  return values;
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() != b.size() || a.empty()) return HUGE_VAL;
  double largest = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (std::isnan(a[k]) != std::isnan(b[k])) return HUGE_VAL;
    if (a[k] != b[k] && !std::isnan(a[k])) largest = std::max(largest, std::abs(a[k] - b[k]));
  }
  return largest;
}

const Estimate& row_of(const Result& result, std::string_view name) {
  for (const Estimate& row : result.estimates)
    if (row.name == name) return row;
  throw std::out_of_range("no estimate for " + std::string(name));
}

Posterior or_none(const std::shared_ptr<const Posterior>& posterior) {
  return posterior ? *posterior : Posterior();
}

bool warns(const Result& result, const std::string& words) {
  return std::any_of(
      result.warnings.begin(), result.warnings.end(),
      [&](const std::string& warning) { return warning.find(words) != std::string::npos; });
}

std::vector<Backend> cpu_backends() {
  const std::vector<std::string> built = info().backends;
  if (std::count(built.begin(), built.end(), "openmp") == 0) return {Backend::serial};
  return {Backend::serial, Backend::openmp};
}

}  // namespace kccd::test
