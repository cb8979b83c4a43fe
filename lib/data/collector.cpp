#include "data/collector.hpp"

#include <algorithm>

namespace kccd::detail {

std::vector<std::uint32_t> Collector::number_covariates(const RowBlock& block) {
  std::vector<std::uint32_t> numbers(block.covariates.size());
  for (std::size_t j = 0; j < numbers.size(); ++j)
    numbers[j] = covariates_.intern(block.covariates[j]);
  if (covariates_.size() > kMaxCovariates)
    refuse("{}: past the limit of {} covariates", source_, with_commas(kMaxCovariates));
  return numbers;
}

std::vector<std::uint32_t> Collector::sort_covariates(std::vector<std::string>& names) {
  std::string mine;
  for (std::size_t j = 0; j < covariates_.size(); ++j) mine.append(covariates_[j]).push_back('\0');
  for (const std::string& theirs : ranks_->gather(mine))
    for (std::size_t at = 0; at < theirs.size(); at = theirs.find('\0', at) + 1)
      covariates_.intern(theirs.c_str() + at);

  const auto first = static_cast<std::uint32_t>(names.size());
  for (std::size_t j = 0; j < covariates_.size(); ++j) names.emplace_back(covariates_[j]);
  std::sort(names.begin() + first, names.end(), natural_less);
  std::vector<std::uint32_t> place(covariates_.size());
  for (std::uint32_t j = first; j < names.size(); ++j) place[covariates_.intern(names[j])] = j;
  return place;
}

/// Every rank reads the header, so most warnings come from all of them.
std::vector<std::string> Collector::gather_warnings() const {
  std::vector<std::string> all;
  for (const std::string& theirs : ranks_->gather(warnings_))
    for (std::size_t at = 0; at < theirs.size(); at = theirs.find('\0', at) + 1)
      if (std::count(all.begin(), all.end(), theirs.c_str() + at) == 0)
        all.emplace_back(theirs.c_str() + at);
  return all;
}

}  // namespace kccd::detail
