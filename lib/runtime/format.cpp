#define FMT_HEADER_ONLY
#include "runtime/format.hpp"

#include <fmt/format.h>

#include <cctype>

namespace kccd::detail {

std::string format_arguments(const char* pattern, fmt::format_args arguments) {
  return fmt::vformat(pattern, arguments);
}

std::string quote(std::string_view value) {
  constexpr std::size_t kLongest = 60;
  std::size_t size = std::min(value.size(), kLongest);
  while (size > 0 && size < value.size() && (value[size] & 0xc0) == 0x80) --size;
  std::string shown = "'";
  for (std::size_t at = 0; at < size; ++at) {
    const bool in_word =
        at + 1 < size && std::isalnum(static_cast<unsigned char>(value[at + 1])) != 0;
    if (value[at] == '\'' && !in_word) {
      shown += "’";
    } else {
      shown += static_cast<unsigned char>(value[at]) < ' ' ? '?' : value[at];
    }
  }
  return shown + (size < value.size() ? "...'" : "'");
}

std::string join(const std::vector<std::string>& parts, const char* between, const char* last) {
  std::string all;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (k > 0) all += last != nullptr && k + 1 == parts.size() ? last : between;
    all += parts[k];
  }
  return all;
}

std::string counted(std::size_t count, const char* noun) {
  return text("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string with_commas(std::size_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

}  // namespace kccd::detail
