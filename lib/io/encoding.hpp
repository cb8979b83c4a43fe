#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace kccd::detail {

constexpr auto kNone = std::string_view::npos;

/// Converts a stream to UTF-8.
class Transcoder {
 public:
  explicit Transcoder(const char* from);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  /// Moves the complete characters of `bytes` to the end of `out`. False at an invalid one.
  bool convert(std::string& bytes, std::string& out);

 private:
  iconv_t state_;
};

/// `name` in UTF-8's normal_form(), from UTF-8 or Windows-1252, in `buffer` unless it is ASCII.
/// Throws RowError if it is neither, holds a control character, or has a bad length.
std::string_view clean_name(std::string_view name, const char* what, std::string& buffer);

/// Without white space at either end, no-break spaces included.
std::string_view trim(std::string_view text);

/// Lower-case letters and digits only, so that "rowId", "ROW_ID" and "row id" are equal.
std::string fold_name(std::string_view name);

}  // namespace kccd::detail
