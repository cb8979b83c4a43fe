#include "io/values/phrases.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/format.hpp"

namespace kccd::detail {

std::string capitalized(std::string words) {
  if (!words.empty() && words[0] >= 'a' && words[0] <= 'z') words[0] += 'A' - 'a';
  return words;
}

std::string rate_ratio(double log_ratio) {
  const double ratio = std::exp(log_ratio);
  if (std::isnan(ratio)) return "";
  if (std::isinf(ratio)) return "∞";
  if (ratio >= 999.5 && ratio < 1e6) return with_commas(std::llround(ratio));
  return text(ratio > 0 && ratio < 99.95 ? "{:#.3g}" : "{:.3g}", ratio);
}

std::string probability(double share) {
  if (share > 0.999) return "over 99.9%";
  return share < 0.001 ? "under 0.1%" : text("{:.1f}%", 100 * share);
}

std::string spell_days(double days) {
  if (std::isnan(days)) return "";
  return days >= 100 && days < 1e18 ? with_commas(std::llround(days)) : text("{:.3g}", days);
}

std::string p_value(double p) { return p < kLeastP ? "< 0.0001" : text("{:.2g}", p); }

std::string shorten(const std::string& name, std::size_t letters) {
  constexpr std::size_t kTail = 12;
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < name.size(); ++k)
    if ((name[k] & 0xc0) != 0x80) starts.push_back(k);
  if (starts.size() <= letters) return name;
  return name.substr(0, starts[letters - 1 - kTail]) + "…" +
         name.substr(starts[starts.size() - kTail]);
}

}  // namespace kccd::detail
