#pragma once

#include <map>
#include <string>

namespace kccd::detail {

/// The label of a covariate, or that of its drug with the covariate's ending, or empty.
inline std::string find_label(const std::string& covariate,
                              const std::map<std::string, std::string>& labels) {
  if (const auto own = labels.find(covariate); own != labels.end()) return own->second;
  const std::size_t end = covariate.find_first_of("@|");
  const auto drug = labels.find(covariate.substr(0, end));
  return drug == labels.end() ? "" : drug->second + covariate.substr(end);
}

}  // namespace kccd::detail
