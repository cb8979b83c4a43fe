#include "support/regression.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "data/input_checks.hpp"
#include "runtime/random.hpp"

namespace kccd::test {
namespace {

using Members = std::vector<std::size_t>;

/// Adds -weight log(the sum over `sets` of their members' product of rates), and its derivatives in
/// each eta.
void take_log_sum(const std::vector<Members>& sets, const Vector& log_rates, double weight,
                  Derivatives& to) {
  Vector logs;
  for (const Members& set : sets) {
    logs.push_back(0);
    for (const std::size_t i : set) logs.back() += log_rates[i];
  }
  const double top = *std::max_element(logs.begin(), logs.end());
  double total = 0;
  for (const double log : logs) total += std::exp(log - top);
  to.value -= weight * (top + std::log(total));
  for (std::size_t s = 0; s < sets.size(); ++s)
    for (const std::size_t i : sets[s]) to.gradient[i] -= weight * std::exp(logs[s] - top) / total;
}

void add_stratum(const Rows& data, const Members& members, const Vector& log_rates,
                 Derivatives& to) {
  Members cases;
  for (const std::size_t i : members)
    if (data.rows[i].y > 0) cases.push_back(i);
  if (data.model == Model::cox) {
    std::map<double, double> events;
    for (const std::size_t i : cases) events[data.rows[i].time] += data.rows[i].weight;
    for (const auto& [time, weight] : events) {
      std::vector<Members> at_risk;
      for (const std::size_t k : members)
        if (data.rows[k].time >= time) at_risk.push_back({k});
      take_log_sum(at_risk, log_rates, weight, to);
    }
  } else if (!cases.empty()) {
    std::vector<Members> sets;
    std::vector<int> taken(members.size());
    std::fill_n(taken.begin(), cases.size(), 1);
    do {
      sets.emplace_back();
      for (std::size_t k = 0; k < members.size(); ++k)
        if (taken[k] != 0) sets.back().push_back(members[k]);
    } while (std::prev_permutation(taken.begin(), taken.end()));
    const double weight = data.rows[cases[0]].weight;
    take_log_sum(sets, log_rates, weight, to);
    to.value += weight * static_cast<double>(cases.size()) * std::log(weight);
  }
}

/// The gradient is in eta.
Derivatives in_eta(const Rows& data, const Vector& eta) {
  Derivatives sum{0, Vector(eta.size()), {}};
  Vector log_rates(eta.size());
  std::map<std::int64_t, Members> strata;
  for (std::size_t i = 0; i < eta.size(); ++i) {
    const Observation& row = data.rows[i];
    if (row.weight == 0) continue;
    sum.value += row.weight * row.y * eta[i];
    sum.gradient[i] = row.weight * row.y;
    log_rates[i] = eta[i];
    if (data.model == Model::logistic) {
      take_log_sum({{}, {i}}, log_rates, row.weight, sum);
    } else if (data.model == Model::poisson) {
      sum.value -= row.weight * row.time * std::exp(eta[i]);
      sum.gradient[i] -= row.weight * row.time * std::exp(eta[i]);
    } else {
      log_rates[i] += std::log(row.weight);
      strata[row.stratum].push_back(i);
    }
  }
  for (const auto& stratum : strata) add_stratum(data, stratum.second, log_rates, sum);
  return sum;
}

}  // namespace

Dataset Rows::dataset() const {
  std::vector<std::int64_t> ids, strata, cell_rows, cell_ids;
  Vector y, time, weights, values;
  for (const Observation& row : rows) {
    ids.push_back(static_cast<std::int64_t>(ids.size()) + 1);
    strata.push_back(row.stratum), y.push_back(row.y), time.push_back(row.time);
    weights.push_back(row.weight);
    for (const auto& [j, x] : row.x) {
      cell_rows.push_back(ids.back()), values.push_back(x);
      cell_ids.push_back(static_cast<std::int64_t>(j) + 1);
    }
  }
  return make_dataset({ids.size(), ids.data(), first() == 0 ? strata.data() : nullptr, y.data(),
                       time.data(), weights.data()},
                      {values.size(), cell_rows.data(), cell_ids.data(), values.data()}, model);
}

std::string Rows::add_column(const std::function<double(const Observation&)>& value) {
  for (Observation& row : rows)
    if (const double x = value(row); x != 0) row.x.emplace_back(covariates, x);
  return std::to_string(++covariates);
}

Rows Rows::reweighted(const std::vector<std::uint64_t>& keys, const Vector& weights) const {
  std::map<std::uint64_t, double> by_key;
  for (std::size_t i = 0; i < keys.size(); ++i) by_key[keys[i]] = weights[i];
  Rows result = *this;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto id = keys.size() == rows.size() ? static_cast<std::int64_t>(i) + 1 : rows[i].stratum;
    result.rows[i].weight *= by_key.at(detail::subject_key(std::to_string(id)));
  }
  return result;
}

Rows random_rows(const RowRecipe& recipe) {
  detail::Random random(recipe.seed, 17);
  Rows data{recipe.model, recipe.indicators + recipe.real_valued};
  Vector effects(data.covariates);
  for (double& effect : effects)
    effect = random.chance(8.0 / static_cast<double>(effects.size())) ? random.normal(0.3) : 0;
  std::int64_t stratum = 1;
  double weight_of_stratum = 1;
  for (std::size_t i = 0, in_stratum = 0; i < recipe.rows; ++i, ++in_stratum) {
    if (in_stratum > recipe.stratum / 2 + random.below(recipe.stratum + 1)) {
      ++stratum, in_stratum = 0;
      if (recipe.weighted) weight_of_stratum = 0.5 + random.uniform();
    }
    Observation row{stratum};
    const double burden = 0.5 + random.uniform();
    bool has_bundle = false;
    for (std::size_t j = 0; j < recipe.indicators; ++j) {
      if (j % 5 == 0) has_bundle = random.chance(burden * recipe.density);
      // No column is empty.
      if (j % recipe.rows == i || (has_bundle && random.chance(0.9 - 0.15 * (j % 5))))
        row.x.emplace_back(j, 1);
    }
    for (std::size_t j = recipe.indicators; j < data.covariates; ++j)
      if (j == recipe.indicators || random.chance(0.4))
        row.x.emplace_back(j, (j == recipe.indicators ? 3 : 0) + random.normal(1));
    double eta = -0.7;
    for (const auto& [j, x] : row.x) eta += effects[j] * (j == recipe.indicators ? x - 3 : x);
    row.time =
        1 + std::floor(random.exponential(recipe.model == Model::cox ? 8 / std::exp(eta) : 2));
    row.y = random.chance(1 / (1 + std::exp(-eta))) ? 1 : 0;
    if (recipe.model == Model::poisson) {
      row.y = -1;
      for (double left = row.time * std::exp(eta); left > 0; left -= random.exponential(1)) ++row.y;
    }
    if (recipe.weighted)
      row.weight =
          recipe.model == Model::conditional_logistic ? weight_of_stratum : 0.5 + random.uniform();
    if (recipe.weighted && i % 17 == 16) row.weight = 0;
    data.rows.push_back(row);
  }
  return data;
}

Derivatives log_likelihood(const Rows& data, const Vector& beta) {
  Vector eta;
  for (const Observation& row : data.rows) {
    eta.push_back(data.first() > 0 ? beta[0] : 0);
    for (const auto& [j, x] : row.x) eta.back() += x * beta[data.first() + j];
  }
  const Derivatives by_row = in_eta(data, eta);
  Derivatives result{by_row.value, Vector(data.first() + data.covariates), {}};
  for (std::size_t i = 0; i < eta.size(); ++i) {
    if (data.first() > 0) result.gradient[0] += by_row.gradient[i];
    for (const auto& [j, x] : data.rows[i].x)
      result.gradient[data.first() + j] += x * by_row.gradient[i];
  }
  return result;
}

double worst_violation(const Rows& data, const Result& result) {
  const Vector beta = estimates_of(result);
  const Vector gradient = log_likelihood(data, beta).gradient;
  const FitOptions& options = result.options;
  double worst = 0;
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    const Estimate& row = result.estimates[j];
    double away = beta[j];
    for (const Estimate& group : result.class_effects)
      if (group.name == row.group) away -= group.estimate;
    double excess = std::abs(gradient[j]);
    if (options.variance && j >= data.first() &&
        std::count(options.unpenalized.begin(), options.unpenalized.end(), row.name) == 0) {
      const double rate = std::sqrt(2 / *options.variance);
      excess = options.prior == Prior::normal ? std::abs(gradient[j] - away / *options.variance)
               : away == 0                    ? excess - rate
                                              : std::abs(gradient[j] - std::copysign(rate, away));
    }
    if (!(excess <= worst)) worst = excess;
  }
  return worst;
}

}  // namespace kccd::test
