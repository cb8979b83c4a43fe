#include "records/id_aliases.hpp"

namespace kccd::detail {

IdAliases find_id_aliases(const Records& records, const std::vector<const NameTable*>& strangers) {
  const std::vector<bool> observed = records.observed_people();
  std::vector<std::string_view> unmatched;
  const auto add = [&](std::string_view id) {
    if (!parse_digits(id)) unmatched.push_back(id);
  };
  for (std::size_t i = 0; i < records.cases; ++i)
    if (!observed[i]) add(records.people[i]);
  for (const NameTable* ids : strangers)
    for (std::size_t k = 0; k < ids->size(); ++k) add((*ids)[k]);
  if (unmatched.empty()) return {};

  NameTable keys;
  std::vector<std::size_t> person_of_key;
  for (std::size_t i = 0; i < observed.size(); ++i) {
    if (!observed[i]) continue;
    if (keys.intern(in_lower_case(records.people[i])) < person_of_key.size()) return {};
    person_of_key.push_back(i);
  }
  IdAliases aliases;
  for (const std::string_view id : unmatched)
    if (const auto key = keys.find(in_lower_case(id)))
      aliases.emplace(id, records.people[person_of_key[*key]]);
  return aliases;
}

}  // namespace kccd::detail
