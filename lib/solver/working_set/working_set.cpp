#include "solver/working_set/working_set.hpp"

namespace kccd::detail {

WorkingSet::WorkingSet(const Narrower& narrower, std::vector<std::uint8_t> kept)
    : kept_(std::move(kept)) {
  // A likelihood has at least one column.
  kept_[0] = 1;
  for (std::uint32_t j = 0; j < kept_.size(); ++j)
    if (kept_[j] != 0) columns_.push_back(j);
  likelihood_ = narrower(columns_);
}

Problem WorkingSet::narrow(const Problem& whole) const {
  Problem part = whole;
  part.columns = &likelihood_->store().columns;
  const auto select = [&](auto& by_covariate) {
    for (std::size_t k = 0; k < columns_.size(); ++k) by_covariate[k] = by_covariate[columns_[k]];
    by_covariate.resize(columns_.size());
  };
  select(part.fixed), select(part.prior.penalized), select(part.prior.group);
  for (std::vector<std::uint32_t>& members : part.prior.members)
    for (std::uint32_t& j : members)
      j = std::lower_bound(columns_.begin(), columns_.end(), j) - columns_.begin();
  return part;
}

// The effects of groups follow those of the covariates.

std::vector<double> WorkingSet::narrow(const std::vector<double>& theta) const {
  std::vector<double> part;
  part.reserve(columns_.size());
  for (const std::uint32_t j : columns_) part.push_back(theta[j]);
  part.insert(part.end(), theta.data() + kept_.size(), theta.data() + theta.size());
  return part;
}

Score WorkingSet::narrow(const Score& whole) const {
  return {whole.log_likelihood, whole.noise, whole.epsilon, narrow(whole.gradient),
          narrow(whole.expected)};
}

std::vector<double> WorkingSet::widen(const std::vector<double>& theta) const {
  std::vector<double> whole(kept_.size());
  for (std::size_t k = 0; k < columns_.size(); ++k) whole[columns_[k]] = theta[k];
  whole.insert(whole.end(), theta.data() + columns_.size(), theta.data() + theta.size());
  return whole;
}

bool WorkingSet::serves(const Problem& whole, const std::vector<double>& theta,
                        const std::vector<double>& gradient) const {
  for (std::size_t j = 0; j < kept_.size(); ++j)
    if (kept_[j] == 0 && (!at_rest(whole, j, theta) ||
                          (whole.fixed[j] == 0 && std::abs(gradient[j]) > whole.prior.rate(j))))
      return false;
  return true;
}

}  // namespace kccd::detail
