#include "records/record_names.hpp"

#include <algorithm>

namespace kccd::detail {
namespace {

std::vector<std::string_view> listed(const NameTable& names) {
  std::vector<std::string_view> list(names.size());
  for (std::size_t k = 0; k < list.size(); ++k) list[k] = names[k];
  return list;
}

std::size_t count_among(const std::vector<std::string_view>& names,
                        const std::vector<std::string>& chosen) {
  return std::count_if(names.begin(), names.end(), [&](std::string_view name) {
    return std::count(chosen.begin(), chosen.end(), name) > 0;
  });
}

/// "1001" for "P1001", and nothing for an id that is not letters and then digits.
std::string without_prefix(std::string_view loose) {
  const std::size_t start = loose.find_first_of("0123456789");
  return start > 0 && start != kNone && parse_digits(loose.substr(start))
             ? std::string(loose.substr(start))
             : "";
}

/// Ids that found no partner in another table, and the partners that they have if read loosely, or
/// if one of the two loses its prefix.
class Unmatched {
 public:
  void add(std::string_view id) {
    const std::string key = loose_id(id);
    loose_.add(key, id);
    if (const std::string number = without_prefix(key); !number.empty()) numbers_.add(number, id);
  }
  void offer(std::string_view partner) {
    if (loose_.ids.empty()) return;
    const std::string key = loose_id(partner);
    if (!respelled_.count_in(loose_, key, partner) && !prefixed_.count_in(numbers_, key, partner))
      prefixed_.count_in(loose_, without_prefix(key), partner);
  }
  void warn(const std::string& file, const Intake& intake) const {
    const auto say = [&](const Pairs& pairs, const char* remedy) {
      if (pairs.count > 0)
        intake.doubt(
            text("{}: {} id(s) are spelled differently in another table, such as {} for {}, and "
                 "their records are lost; {}",
                 file, with_commas(pairs.count), quote(pairs.example.first),
                 quote(pairs.example.second), remedy));
    };
    say(respelled_,
        "--loose-ids matches ids whatever their leading zeros, letter case and punctuation");
    say(prefixed_, "give ids their prefix in all tables or in none");
  }

 private:
  struct Index {
    NameTable keys;
    std::vector<std::string_view> ids;

    void add(std::string_view key, std::string_view id) {
      if (keys.intern(key) == ids.size()) ids.push_back(id);
    }
  };
  struct Pairs {
    std::size_t count = 0;
    std::pair<std::string_view, std::string_view> example;

    bool count_in(const Index& index, std::string_view key, std::string_view partner) {
      const auto found = index.keys.find(key);
      if (found && count++ == 0) example = {index.ids[*found], partner};
      return found.has_value();
    }
  };

  Index loose_;
  Index numbers_;
  Pairs respelled_;
  Pairs prefixed_;
};

}  // namespace

std::string as_token(std::string_view name) {
  std::string token(name);
  for (std::size_t at = 0; (at = token.find("\xc2\xa0", at)) != std::string::npos;)
    token.replace(at, 2, " ");
  std::replace_if(
      token.begin(), token.end(),
      [](char c) { return static_cast<unsigned char>(c) <= ' ' || c == ':' || c == '"'; }, '_');
  return token;
}

std::string loose_id(std::string_view id) {
  const auto digit = [](char c) { return c >= '0' && c <= '9'; };
  std::string key;
  for (const char c : spelling_key(id)) {
    if (!digit(c) && (c < 'a' || c > 'z') && (c & 0x80) == 0) continue;
    const bool after_leading_zero =
        !key.empty() && key.back() == '0' && (key.size() == 1 || !digit(key[key.size() - 2]));
    if (after_leading_zero && digit(c)) key.pop_back();
    key += c;
  }
  return key.empty() ? std::string(id) : key;
}

void doubt_event_ids(const Records& records, const Intake& intake) {
  const std::vector<bool> observed = records.observed_people();
  Unmatched events;
  for (std::size_t i = 0; i < records.cases; ++i)
    if (!observed[i]) events.add(records.people[i]);
  for (std::size_t i = 0; i < observed.size(); ++i)
    if (observed[i]) events.offer(records.people[i]);
  events.warn(records.events_file, intake);
}

void doubt_strangers(const Records& records, const NameTable& strangers, const std::string& file,
                     const Intake& intake) {
  Unmatched unmatched;
  for (std::size_t k = 0; k < strangers.size(); ++k) unmatched.add(strangers[k]);
  for (std::size_t i = 0; i < records.cases; ++i) unmatched.offer(records.people[i]);
  unmatched.warn(file, intake);
}

std::string not_taken(const std::string& drugs, const EraOptions& options) {
  return text("nobody with an event is exposed to {}; {}", drugs,
              options.omop.empty()
                  ? "names must be spelled as in the records"
                  : "drugs go by their concept ids, which after a roll-up are the ingredients'");
}

void doubt_outcomes(const NameTable& met, const std::string& file, const Intake& intake) {
  const std::vector<std::string>& chosen = intake.options.outcomes;
  const std::vector<std::string_view> names = listed(met);
  if (chosen.empty() && names.size() > 1 && !intake.options.pool_outcomes &&
      !intake.scope.outcomes_apart)
    intake.doubt(
        text("{}: {} outcomes ({}) are pooled as one; choose with --outcome, or confirm with "
             "--pool-outcomes",
             file, names.size(), quote_some(names)));
  for (const std::string& outcome : chosen)
    if (met.size() > 0 && !met.find(outcome))
      intake.warn(text("{}: no event has the outcome {}; there are {}", file, quote(outcome),
                       quote_some(names)));
  for (const auto& alike : lookalikes(names))
    if (const std::size_t taken = count_among(alike, chosen); intake.scope.outcomes_apart) {
      if (taken > 0 || chosen.empty())
        intake.warn(
            text("{}: the outcomes {} differ only in spelling, but do not count as one; "
                 "list them in --outcome, and add --pool-outcomes",
                 file, quote_some(alike)));
    } else if (taken > 0 && taken < alike.size()) {
      intake.doubt(
          text("{}: the outcomes {} differ only in spelling, but not all are taken; repeat "
               "--outcome for each that counts{}",
               file, quote_some(alike), intake.scope.describes ? ", with --pool-outcomes" : ""));
    }
}

void doubt_drugs(const NameTable& met, const std::string& file, const Intake& intake) {
  const std::vector<std::string>& chosen = intake.options.drugs;
  for (const auto& alike : lookalikes(listed(met)))
    if (chosen.empty() || count_among(alike, chosen) > 0)
      intake.doubt(
          text("{}: the drugs {} differ only in spelling, so they do not count as one; spell one "
               "drug one way",
               file, quote_some(alike)));
}

void sort_drugs(Records& records) {
  std::vector<std::uint32_t> order;
  std::vector<bool> seen(records.drugs.size());
  NameTable spellings;
  for (const Record& exposure : records.exposures) {
    if (order.size() == seen.size()) break;
    if (seen[exposure.drug]) continue;
    seen[exposure.drug] = true;
    const std::string_view name = records.drugs[exposure.drug];
    if (const std::uint32_t first = spellings.intern(spelling_key(as_token(name)));
        first < order.size())
      refuse_at(records.exposures_file, exposure.line,
                "the drugs {} and {} differ only in case or punctuation; spell one drug one way",
                quote(name), quote(records.drugs[order[first]]));
    order.push_back(exposure.drug);
  }
  std::sort(order.begin(), order.end(),
            [&](auto a, auto b) { return natural_less(records.drugs[a], records.drugs[b]); });
  NameTable sorted;
  std::vector<std::uint32_t> place(records.drugs.size());
  for (const std::uint32_t drug : order) place[drug] = sorted.intern(records.drugs[drug]);
  for (Record& exposure : records.exposures) exposure.drug = place[exposure.drug];
  records.drugs = std::move(sorted);
}

}  // namespace kccd::detail
