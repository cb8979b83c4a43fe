#pragma once

#include <map>
#include <string>

namespace kccd::detail {

/// Whether `kccd eras` would give this name to a term for age, season or calendar time, which is no
/// drug.
inline bool is_adjustment(const std::string& covariate) {
  const std::string stem = covariate.substr(0, covariate.find_first_of("@~"));
  return stem != covariate &&
         (stem == "age" || stem == "season" || covariate.rfind("calendar~", 0) == 0);
}

/// Whether a high rate ratio would speak of a drug's harm. In a window before exposure it does not.
inline bool can_be_signal(const std::string& covariate) {
  return !is_adjustment(covariate) &&
         covariate.find("..-", covariate.find('@')) == std::string::npos;
}

/// The label of a covariate, or that of its drug with the covariate's ending, or empty.
inline std::string find_label(const std::string& covariate,
                              const std::map<std::string, std::string>& labels) {
  if (const auto own = labels.find(covariate); own != labels.end()) return own->second;
  for (const char* marks : {"@|", "*"}) {
    const std::size_t end = covariate.find_first_of(marks);
    if (const auto drug = labels.find(covariate.substr(0, end)); drug != labels.end())
      return drug->second + covariate.substr(end);
  }
  return "";
}

}  // namespace kccd::detail
