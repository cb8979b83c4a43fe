#include "io/text/fields.hpp"

#include <algorithm>

#include "data/input_checks.hpp"
#include "io/values/encoding.hpp"
#include "io/values/words.hpp"

namespace kccd::detail {

const char* FieldSplitter::skip_blanks(const char* at) const {
  while (*at == ' ' || *at == '\r' || (*at == '\t' && delimiter_ != '\t')) ++at;
  return at;
}

bool FieldSplitter::is_quoted(const char* at) const {
  for (++at; *at != delimiter_ && *at != '\n'; ++at) {
    if (*at != '"') continue;
    if (at[1] != '"') return *skip_blanks(at + 1) == delimiter_ || *skip_blanks(at + 1) == '\n';
    ++at;
  }
  return false;
}

const char* FieldSplitter::read_quoted(const char* at) {
  const char* end = rest_.data() + rest_.size();
  const char* first = at + 1;
  bool doubled = false;
  for (at = first; (at = std::find(at, end, '"')) != end && at[1] == '"'; at += 2) doubled = true;
  if (at == end) reject("a quote is opened and never closed");
  std::string_view field(first, at - first);
  next_line_ += std::count(field.begin(), field.end(), '\n');
  if (doubled) {
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t k = 0; k < field.size(); k += field[k] == '"' ? 2 : 1) plain += field[k];
    field = plain;
  }
  fields_.push_back(trim(field));
  const char* after = skip_blanks(at + 1);
  if (delimiter_ == ' ' && after != at + 1) return at + 1;
  if (*after != delimiter_ && *after != '\n')
    reject("text follows the closing quote of {}", quote(field));
  return after;
}

inline void FieldSplitter::add_field(const char* first, const char* end) {
  std::string_view& field = fields_.emplace_back(first, end - first);
  // A no-break space is beyond ASCII, and so is negative here.
  const auto odd = [](char c) { return static_cast<signed char>(c) <= ' '; };
  if (first != end && (odd(*first) || odd(end[-1]))) field = trim(field);
}

/// Takes fields many bytes at a time, up to one that has a quote or is near the end of the text.
/// Returns where that starts, or else the line after this.
inline const char* FieldSplitter::read_unquoted(const char* at) {
  constexpr std::ptrdiff_t kStep = 64;
  const char* const end = rest_.data() + rest_.size();
  for (const char* from = at; delimiter_ != ' ' && end - from >= kStep; from += kStep) {
    for (std::uint64_t marks =
             places_of(delimiter_, from) | places_of('\n', from) | places_of('"', from);
         marks != 0; marks &= marks - 1) {
      const char* mark = from + __builtin_ctzll(marks);
      if (*mark == '"') return at;
      add_field(at, mark);
      at = mark + 1;
      if (*mark == '\n') return at;
    }
  }
  return at;
}

bool FieldSplitter::next() {
  const char other_delimiter = delimiter_ == ' ' ? '\t' : delimiter_;
  while (!rest_.empty()) {
    fields_.clear();
    if (!unescaped_.empty()) unescaped_.clear();
    line_ = next_line_++;
    const char* at = read_unquoted(rest_.data());
    for (; fields_.empty() || at[-1] != '\n'; ++at) {
      at = skip_blanks(at);
      if (*at == '"' && (!stray_quotes_ || is_quoted(at))) {
        at = read_quoted(at);
      } else {
        const char* first = at;
        while (*at != delimiter_ && *at != other_delimiter && *at != '\n') ++at;
        add_field(first, at);
      }
    }
    rest_.remove_prefix(at - rest_.data());
    for (const std::string_view field : fields_)
      if (!field.empty()) return true;
  }
  return false;
}

}  // namespace kccd::detail
