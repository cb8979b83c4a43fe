#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace kccd::detail {

constexpr auto kNone = std::string_view::npos;

/// Converts a stream to UTF-8.
class Transcoder {
 public:
  explicit Transcoder(const std::string& from);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  /// Moves the complete characters of `bytes` to the end of `out`. False at an invalid one.
  bool convert(std::string& bytes, std::string& out);

 private:
  iconv_t state_;
};

/// The place of the first byte that is not valid, or kNone.
std::size_t find_invalid_utf8(std::string_view text);

/// `name` in normal_form(), which is in `buffer` unless it is ASCII.
/// Throws RowError if it is not UTF-8, holds a control character, or has a bad length.
std::string_view clean_name(std::string_view name, const char* what, std::string& buffer);

/// Without white space at either end, no-break spaces included.
std::string_view trim(std::string_view text);

/// Only ASCII letters change.
std::string in_lower_case(std::string_view name);

/// Lower-case letters and digits only, so that "rowId", "ROW_ID" and "row id" are equal.
std::string fold_name(std::string_view name);

}  // namespace kccd::detail
