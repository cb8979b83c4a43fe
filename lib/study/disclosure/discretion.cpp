#include "study/disclosure/discretion.hpp"

#include <algorithm>
#include <cctype>

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

constexpr const char* kLeftOut = "...";
constexpr std::size_t kNowhere = std::string::npos;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool follows(const std::string& message, std::size_t at, std::string_view words) {
  return at >= words.size() && message.compare(at - words.size(), words.size(), words) == 0;
}

bool opens_quotation(const std::string& message, std::size_t at) {
  return message[at] == '\'' && (at == 0 || message[at - 1] == ' ' || message[at - 1] == '(');
}

/// Within a quotation, quote() leaves an apostrophe only before a letter or a digit.
std::size_t end_of_quotation(const std::string& message, std::size_t at) {
  do at = message.find('\'', at + 1);
  while (at != kNowhere && std::isalnum(static_cast<unsigned char>(message[at + 1])) != 0);
  return at == kNowhere ? message.size() : at + 1;
}

std::size_t end_of_number(const std::string& message, std::size_t at) {
  while (is_digit(message[at]) ||
         ((message[at] == ',' || message[at] == '-' || message[at] == '.') &&
          is_digit(message[at + 1])))
    ++at;
  return at;
}

/// A date, a day number or an age, any of which may be one person's.
bool is_day(const std::string& message, std::size_t first, std::size_t last) {
  return std::count(&message[first], &message[last], '-') == 2 || follows(message, first, "day ") ||
         follows(message, first, "day -");
}

/// The range of the file's own name in "PATH:LINE: cause" or "PATH: cause". It is empty without
/// one.
std::pair<std::size_t, std::size_t> file_name_in(const std::string& message) {
  std::size_t quoted = 0;
  while (quoted < message.size() && !opens_quotation(message, quoted)) ++quoted;
  const std::size_t colon = message.rfind(": ", quoted);
  if (colon == kNowhere) return {0, 0};
  const std::size_t first = message.rfind('/', colon) + 1;
  const std::size_t last = message.find(':', first);
  return {first, message.find(' ', first) < last && first == 0 ? first : last};
}

}  // namespace

void PublicNames::add(std::string_view name) { quoted_.insert(quote(name)); }

void PublicNames::add(const Estimate& row) {
  for (const std::string_view name : {row.name, row.label, row.group}) add(name);
  add(std::string_view(row.name).substr(0, row.name.find_first_of("@|*", 1)));
}

std::vector<std::string> quotations_in(const std::string& message) {
  std::vector<std::string> found;
  for (std::size_t at = 0; at < message.size();) {
    const std::size_t end = opens_quotation(message, at) ? end_of_quotation(message, at) : at + 1;
    if (end > at + 1 && !follows(message, at, "column "))
      found.push_back(message.substr(at, end - at));
    at = end;
  }
  return found;
}

std::string discreet(const std::string& message, const PublicNames& names, Numbers numbers) {
  const std::vector<std::string> quotations = quotations_in(message);
  const bool all_public =
      std::all_of(quotations.begin(), quotations.end(),
                  [&](const std::string& one) { return names.has_quotation(one); });
  const auto [first, last] = file_name_in(message);
  std::string kept = message.substr(first, last - first);
  for (std::size_t at = last; at < message.size();) {
    std::size_t end = at + 1;
    bool stays = true;
    if (opens_quotation(message, at)) {
      end = end_of_quotation(message, at);
      stays = all_public || follows(message, at, "column ");
    } else if (is_digit(message[at])) {
      end = end_of_number(message, at);
      stays = numbers == Numbers::kKept && !is_day(message, at, end);
    }
    kept += stays ? message.substr(at, end - at) : kLeftOut;
    at = end;
  }
  return kept;
}

std::vector<std::string> warnings_for_files(const Result& result, PublicNames names) {
  if (result.warnings.empty()) return {};
  for (const std::vector<Estimate>* rows : {&result.estimates, &result.class_effects})
    for (const Estimate& row : *rows) names.add(row);
  std::vector<std::string> warnings;
  warnings.reserve(result.warnings.size());
  for (const std::string& warning : result.warnings) warnings.push_back(discreet(warning, names));
  return warnings;
}

}  // namespace kccd::detail
