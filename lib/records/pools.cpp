#include "records/pools.hpp"

#include <algorithm>

#include "records/record_names.hpp"

namespace kccd::detail {

std::string_view pooled_name(const EraOptions& options, std::string_view drug) {
  for (const auto& [pool, members] : options.pools)
    if (std::count(members.begin(), members.end(), drug) > 0) return pool;
  return drug;
}

void pool_drugs(Records& records, const Intake& intake) {
  const EraOptions& options = intake.options;
  if (options.pools.empty()) return;
  for (const auto& [pool, members] : options.pools) {
    if (records.drugs.find(pool) && std::count(members.begin(), members.end(), pool) == 0)
      refuse("--pool: {} is already a drug; list it among the members, or name the pool otherwise",
             quote(pool));
    std::vector<std::string> absent;
    for (const std::string& member : members) {
      if (!records.drugs.find(member)) absent.push_back(member);
      if (member != pool) records.labels.erase(member);
    }
    if (absent.size() == members.size())
      refuse("--pool: {}", not_taken("any drug of " + quote(pool), options));
    if (!absent.empty())
      intake.warn(text("--pool {}: {}", quote(pool), not_taken(quote_some(absent), options)));
  }
  NameTable pooled;
  std::vector<std::uint32_t> place(records.drugs.size());
  for (std::size_t j = 0; j < place.size(); ++j)
    place[j] = pooled.intern(pooled_name(options, records.drugs[j]));
  for (Record& exposure : records.exposures) exposure.drug = place[exposure.drug];
  records.drugs = std::move(pooled);
}

}  // namespace kccd::detail
