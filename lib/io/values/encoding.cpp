#include "io/values/encoding.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <numeric>

#include "data/input_checks.hpp"
#include "io/values/spelling.hpp"

namespace kccd::detail {

Transcoder::Transcoder(const std::string& from) : state_(iconv_open("UTF-8", from.c_str())) {
  if (reinterpret_cast<std::intptr_t>(state_) == -1)
    refuse("--encoding: this system does not know {}; iconv --list has the names", quote(from));
}

Transcoder::~Transcoder() { iconv_close(state_); }

bool Transcoder::convert(std::string& bytes, std::string& out) {
  const std::size_t used = out.size();
  out.resize(used + 4 * bytes.size());
  char* from = bytes.data();
  char* to = out.data() + used;
  std::size_t from_left = bytes.size();
  std::size_t to_left = out.size() - used;
  const bool valid = iconv(state_, &from, &from_left, &to, &to_left) != SIZE_MAX || errno == EINVAL;
  out.resize(out.size() - to_left);
  bytes.erase(0, bytes.size() - from_left);
  return valid;
}

std::size_t find_invalid_utf8(std::string_view text) {
  // Runs of ASCII are passed over by vector code.
  constexpr std::size_t kRun = 256;
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::min(at + kRun, text.size());
    if (std::accumulate(bytes + at, bytes + end, std::uint8_t{0}, std::bit_or<std::uint8_t>()) <
        0x80)
      at = end;
    for (std::int32_t point = 0; at < end;) {
      const auto size =
          utf8proc_iterate(bytes + at, static_cast<utf8proc_ssize_t>(text.size() - at), &point);
      if (size < 0) return at;
      at += size;
    }
  }
  return kNone;
}

std::string_view clean_name(std::string_view name, const char* what, std::string& buffer) {
  check_name(name, what);
  bool ascii = true;
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < ' ' && c != '\t' && c != '\n' && c != '\r')
      reject("the {} {} holds a control character; the file may be damaged", what, quote(name));
    ascii &= byte < 0x80;
  }
  if (ascii) return name;
  if (find_invalid_utf8(name) != kNone) reject("the {} is not UTF-8", what);
  buffer = normal_form(name);
  check_name(buffer, what);
  return buffer;
}

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  constexpr std::string_view kNoBreak = "\xc2\xa0";
  while (!text.empty()) {
    if (blank(text.front())) {
      text.remove_prefix(1);
    } else if (blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.front() == kNoBreak[0] && text.substr(0, 2) == kNoBreak) {
      text.remove_prefix(2);
    } else if (text.back() == kNoBreak[1] && text.size() > 1 &&
               text[text.size() - 2] == kNoBreak[0]) {
      text.remove_suffix(2);
    } else {
      break;
    }
  }
  return text;
}

std::string in_lower_case(std::string_view name) {
  std::string lower(name);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string fold_name(std::string_view name) {
  std::string folded;
  for (const char c : name) {
    if (c >= 'A' && c <= 'Z') folded += static_cast<char>(c - 'A' + 'a');
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) folded += c;
  }
  return folded;
}

}  // namespace kccd::detail
