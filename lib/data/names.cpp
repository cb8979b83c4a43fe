#include "data/names.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace kccd::detail {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Removes the leading digits from `text` and returns them without leading zeros.
std::string_view take_number(std::string_view& text) {
  const std::size_t end = std::min(text.find_first_not_of("0123456789"), text.size());
  std::string_view number = text.substr(0, end);
  text.remove_prefix(end);
  number.remove_prefix(std::min(number.find_first_not_of('0'), number.size()));
  return number;
}

}  // namespace

std::uint32_t NameTable::intern(std::string_view name) {
  if (const std::uint32_t* known = seek(name)) return *known;
  const auto id = static_cast<std::uint32_t>(size());
  names_->push_back(name);
  ids_.insert(id);
  return id;
}

std::size_t NameTable::hash_of(std::string_view name) {
  return XXH3_64bits(name.data(), name.size());
}

const std::uint32_t* NameTable::seek(std::string_view name) const {
  const auto found = ids_.find(name);
  return found != ids_.end() ? &*found : nullptr;
}

bool natural_less(std::string_view a, std::string_view b) {
  std::string_view left = a;
  std::string_view right = b;
  while (!left.empty() && !right.empty()) {
    if (is_digit(left[0]) && is_digit(right[0])) {
      const std::string_view x = take_number(left);
      const std::string_view y = take_number(right);
      if (x != y) return x.size() != y.size() ? x.size() < y.size() : x < y;
    } else if (left[0] != right[0]) {
      return static_cast<unsigned char>(left[0]) < static_cast<unsigned char>(right[0]);
    } else {
      left.remove_prefix(1);
      right.remove_prefix(1);
    }
  }
  return left.empty() == right.empty() ? a < b : left.empty();
}

}  // namespace kccd::detail
