#include "io/spelling.hpp"

#include <algorithm>

#include "data/names.hpp"
#include "io/encoding.hpp"
#include "io/unicode.hpp"

namespace kccd::detail {

std::string spelling_key(std::string_view name) {
  std::u16string key = from_utf8(name.substr(0, name.find_last_not_of('.') + 1));
  for (char16_t& c : key) c = c == ' ' || c == 0xa0 ? u'_' : lower_case(c);
  return to_utf8(key);
}

std::string loose_key(std::string_view name) {
  name = name.substr(0, name.find_last_not_of(".,;_ ") + 1);
  if (const std::string_view whole = name.substr(0, name.find_first_not_of("0123456789"));
      !whole.empty() && (whole == name || name.substr(whole.size()) == ".0"))
    return std::string(whole.substr(std::min(whole.find_first_not_of('0'), whole.size() - 1)));

  const auto digit = [](char16_t c) { return c >= '0' && c <= '9'; };
  std::u16string key;
  bool parted = false;
  for (const char16_t c : from_utf8(name)) {
    const bool hyphen = c == '-' || (c >= 0x2010 && c <= 0x2014);
    if (c <= ' ' || c == '_' || c == 0xa0 || c == 0x202f || (hyphen && !key.empty())) {
      parted = true;
      continue;
    }
    // "1-12" is not "11-2".
    if (parted && !key.empty() && digit(key.back()) && digit(c)) key += u'_';
    key += lower_case(without_accents(c));
    parted = false;
  }
  // "Rh-" is not "Rh".
  if (parted) key += u'-';
  return to_utf8(key);
}

std::vector<std::vector<std::string_view>> lookalikes(const std::vector<std::string_view>& names) {
  NameTable keys;
  std::vector<std::vector<std::string_view>> sets;
  for (const std::string_view name : names) {
    const std::uint32_t key = keys.intern(loose_key(name));
    sets.resize(keys.size());
    sets[key].push_back(name);
  }
  sets.erase(std::remove_if(sets.begin(), sets.end(), [](const auto& s) { return s.size() < 2; }),
             sets.end());
  return sets;
}

bool holds_remarks(std::string_view heading) {
  const std::string name = fold_name(heading);
  const auto words = {"remark", "comment", "note", "memo", "bemerk", "komment"};
  return std::any_of(words.begin(), words.end(),
                     [&](const char* word) { return name.find(word) != kNone; });
}

bool ends_in_total(std::string_view label) {
  constexpr std::string_view kWords[] = {
      "total",  "totals", "subtotal", "grandtotal", "grand_total",    "sum",   "sums",
      "totale", "totaal", "summe",    "gesamt",     "gesamtergebnis", "somme", "summa"};
  if (label.back() == ':') label.remove_suffix(1);
  const auto same_letter = [](char a, char b) { return (a | 0x20) == (b | 0x20); };
  return std::any_of(std::begin(kWords), std::end(kWords), [&](std::string_view word) {
    if (label.size() < word.size()) return false;
    const std::size_t start = label.size() - word.size();
    return (start == 0 || label[start - 1] == ' ') &&
           std::equal(word.begin(), word.end(), label.begin() + start, same_letter);
  });
}

}  // namespace kccd::detail
