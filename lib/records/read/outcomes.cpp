#include "records/read/outcomes.hpp"

#include <algorithm>
#include <numeric>

namespace kccd::detail {

void define_outcomes(Records& records, const Intake& intake,
                     const std::function<std::vector<std::string>(const std::string&)>& kinds_of) {
  std::vector<std::string> names = intake.options.outcomes;
  if (names.empty()) {
    // OMOP's concept 0 is whatever could not be mapped.
    for (std::size_t code = 0; code < records.codes.size(); ++code)
      if (const std::string_view name = records.codes[code];
          !name.empty() && (name != "0" || intake.options.omop.empty()))
        names.emplace_back(name);
    std::sort(names.begin(), names.end(), natural_less);
  }
  if (!intake.scope.outcomes_apart) {
    Outcome& all = records.outcomes.emplace_back();
    all.names = std::move(names);
    all.codes.resize(std::max<std::size_t>(records.codes.size(), 1));
    std::iota(all.codes.begin(), all.codes.end(), 0);
    return;
  }
  if (names.empty()) refuse("{}: no event names its outcome", records.events_file);
  for (const std::string& name : names) {
    Outcome& outcome = records.outcomes.emplace_back();
    outcome.names = {name};
    std::vector<std::string> kinds = kinds_of ? kinds_of(name) : std::vector<std::string>();
    kinds.push_back(name);
    std::vector<std::uint32_t>& codes = outcome.codes;
    for (const std::string& kind : kinds)
      if (const auto code = records.codes.find(kind)) codes.push_back(*code);
    std::sort(codes.begin(), codes.end());
    codes.erase(std::unique(codes.begin(), codes.end()), codes.end());
  }
}

}  // namespace kccd::detail
