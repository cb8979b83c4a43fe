#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace kccd::detail {

/// Splits delimited text into records. A space as the delimiter stands for any run of blanks.
class FieldSplitter {
 public:
  /// `text` must end in '\n'.
  /// With `stray_quotes`, a quote that does not close with its field is a character like any other.
  FieldSplitter(std::string_view text, char delimiter, std::size_t first_line,
                bool stray_quotes = false)
      : rest_(text), delimiter_(delimiter), stray_quotes_(stray_quotes), next_line_(first_line) {}

  /// Moves to the next record that is not empty. Throws RowError for a broken quote.
  bool next();

  /// Trimmed and without their quotes; valid until the next call.
  const std::vector<std::string_view>& fields() const { return fields_; }
  std::size_t line() const { return line_; }
  std::string_view rest() const { return rest_; }

 private:
  void add_field(const char* first, const char* end);
  const char* read_unquoted(const char* at);
  bool is_quoted(const char* at) const;
  const char* read_quoted(const char* at);
  const char* skip_blanks(const char* at) const;

  std::string_view rest_;
  char delimiter_;
  bool stray_quotes_;
  std::size_t line_ = 0;
  std::size_t next_line_;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;
};

}  // namespace kccd::detail
