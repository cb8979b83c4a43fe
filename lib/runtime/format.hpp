#pragma once

// fmt's formatting, compiled once in format.cpp: the library then needs no libfmt at run time.

#ifndef FMT_ASSERT
#define FMT_ASSERT(condition, message) static_cast<void>(condition)
#endif
#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

#include "kccd/error.hpp"

namespace kccd::detail {

std::string format_arguments(const char* pattern, fmt::format_args arguments);

template <class... Arguments>
std::string text(const char* pattern, const Arguments&... arguments) {
  return format_arguments(pattern, fmt::make_format_args(arguments...));
}

template <class... Arguments>
[[noreturn]] void refuse(const char* pattern, const Arguments&... arguments) {
  throw InputError(text(pattern, arguments...));
}

/// A value from a file, fit for a one-line message: in quotes, cut short, without control bytes.
/// An apostrophe that would look like its end is a curly one, so that a report can leave it out
/// whole.
std::string quote(std::string_view value);

/// The first few names in quotes, and how many more there are.
template <class Names>
std::string quote_some(const Names& names) {
  constexpr std::size_t kNamed = 8;
  std::string list;
  std::size_t count = 0;
  for (const auto& name : names) {
    if (count == kNamed) return list + text(" and {} more", names.size() - kNamed);
    list += (count++ > 0 ? ", " : "") + quote(name);
  }
  return list;
}

/// With `last` before the last, if it is given: "a, b and c".
std::string join(const std::vector<std::string>& parts, const char* between,
                 const char* last = nullptr);

/// "1 day", "1,200 days".
std::string counted(std::size_t count, const char* noun);

/// 1234567 as "1,234,567".
std::string with_commas(std::size_t count);

/// For input with two plausible readings, which give different results. The doubt says which is
/// taken as written, and how to settle it.
[[nodiscard]] inline std::string doubted(const std::string& doubt, bool as_written) {
  if (!as_written) refuse("{}. Settle that, or give --as-written to accept this reading", doubt);
  return doubt;
}

}  // namespace kccd::detail
