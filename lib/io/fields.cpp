#include "io/fields.hpp"

#include <algorithm>

#include "data/rows.hpp"
#include "io/encoding.hpp"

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

bool FieldSplitter::next() {
  const char other_delimiter = delimiter_ == ' ' ? '\t' : delimiter_;
  while (!rest_.empty()) {
    fields_.clear();
    if (!unescaped_.empty()) unescaped_.clear();
    line_ = next_line_++;
    bool any = false;
    const char* at = rest_.data();
    do {
      at = skip_blanks(at);
      if (*at == '"' && (!stray_quotes_ || is_quoted(at))) {
        at = read_quoted(at);
      } else {
        const char* first = at;
        while (*at != delimiter_ && *at != other_delimiter && *at != '\n') ++at;
        const std::string_view field(first, at - first);
        const bool plain = at == first || (*first > ' ' && at[-1] > ' ');
        fields_.push_back(plain ? field : trim(field));
      }
      any |= !fields_.back().empty();
    } while (*at++ != '\n');
    rest_.remove_prefix(at - rest_.data());
    if (any) return true;
  }
  return false;
}

}  // namespace kccd::detail
