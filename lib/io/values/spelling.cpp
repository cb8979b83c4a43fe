#include "io/values/spelling.hpp"

#include <utf8proc.h>

#include <algorithm>

#include "data/names.hpp"
#include "io/values/encoding.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

using CodePoints = std::vector<std::int32_t>;

/// Accents come apart from their letters. Text that is not UTF-8 throws InputError.
CodePoints decompose(std::string_view text) {
  // No character has more parts than twice its bytes.
  CodePoints points(2 * text.size());
  const auto count =
      utf8proc_decompose(reinterpret_cast<const std::uint8_t*>(text.data()),
                         static_cast<utf8proc_ssize_t>(text.size()), points.data(),
                         static_cast<utf8proc_ssize_t>(points.size()), UTF8PROC_DECOMPOSE);
  if (count < 0) refuse("{} is not UTF-8", quote(text));
  points.resize(count);
  return points;
}

std::string compose(CodePoints points) {
  const auto count = static_cast<utf8proc_ssize_t>(points.size());
  // The text takes the place of the points, and ends in a zero.
  points.push_back(0);
  const auto size = utf8proc_reencode(
      points.data(), count, static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_STABLE));
  return {reinterpret_cast<const char*>(points.data()), static_cast<std::size_t>(size)};
}

}  // namespace

std::string normal_form(std::string_view text) {
  CodePoints normal;
  for (const std::int32_t c : decompose(text))
    if (c != 0xad && c != 0x200b && c != 0x200e && c != 0x200f && c != 0x2060 && c != 0xfeff)
      normal.push_back(c >= 0xff01 && c <= 0xff5e ? c - 0xfee0 : c);
  return compose(std::move(normal));
}

std::string heading_key(std::string_view heading) {
  CodePoints key;
  for (const std::int32_t c : decompose(normal_form(heading)))
    if (const auto kind = utf8proc_category(c);
        kind >= UTF8PROC_CATEGORY_LU && kind <= UTF8PROC_CATEGORY_ND)
      key.push_back(utf8proc_tolower(c));
  return compose(std::move(key));
}

std::string spelling_key(std::string_view name) {
  CodePoints key = decompose(name.substr(0, name.find_last_not_of('.') + 1));
  for (std::int32_t& c : key) c = c == ' ' || c == 0xa0 ? '_' : utf8proc_tolower(c);
  return compose(std::move(key));
}

std::string loose_key(std::string_view name) {
  name = name.substr(0, name.find_last_not_of(".,;_ ") + 1);
  if (const std::string_view whole = name.substr(0, name.find_first_not_of("0123456789"));
      !whole.empty() && (whole == name || name.substr(whole.size()) == ".0"))
    return std::string(whole.substr(std::min(whole.find_first_not_of('0'), whole.size() - 1)));

  const auto digit = [](std::int32_t c) { return c >= '0' && c <= '9'; };
  CodePoints key;
  bool parted = false;
  for (const std::int32_t c : decompose(name)) {
    // In other scripts than Latin, a mark makes another letter.
    if (utf8proc_category(c) == UTF8PROC_CATEGORY_MN && !key.empty() && key.back() < 0x250)
      continue;
    const bool hyphen = c == '-' || (c >= 0x2010 && c <= 0x2014);
    if (c <= ' ' || c == '_' || c == 0xa0 || c == 0x202f || (hyphen && !key.empty())) {
      parted = true;
      continue;
    }
    // "1-12" is not "11-2".
    if (parted && !key.empty() && digit(key.back()) && digit(c)) key.push_back('_');
    key.push_back(utf8proc_tolower(c));
    parted = false;
  }
  // "Rh-" is not "Rh".
  if (parted) key.push_back('-');
  return compose(std::move(key));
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
