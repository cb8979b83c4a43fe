#include "io/encoding.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdint>

#include "data/rows.hpp"
#include "io/unicode.hpp"

namespace kccd::detail {
namespace {

bool converts(const char* from, std::string_view name, std::string& out) {
  std::string bytes(name);
  out.clear();
  return Transcoder(from).convert(bytes, out) && bytes.empty();
}

/// Nearly any bytes are valid Windows-1252, but Western words have few accents in a row, and never
/// the pair of bytes that is an accented letter in UTF-8.
bool looks_western(std::string_view name) {
  int run = 0;
  for (std::size_t k = 0; k < name.size(); ++k) {
    const auto byte = static_cast<unsigned char>(name[k]);
    run = byte < 0x80 ? 0 : run + 1;
    if (run > 3 || (run > 1 && name[k - 1] == '\xc3' && byte < 0xc0)) return false;
  }
  return true;
}

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

}  // namespace

Transcoder::Transcoder(const char* from) : state_(iconv_open("UTF-8", from)) {
  if (reinterpret_cast<std::intptr_t>(state_) == -1)
    refuse("this system cannot convert from {}", from);
}

Transcoder::~Transcoder() { iconv_close(state_); }

bool Transcoder::convert(std::string& bytes, std::string& out) {
  const std::size_t used = out.size();
  out.resize(used + 3 * bytes.size());
  char* from = bytes.data();
  char* to = out.data() + used;
  std::size_t from_left = bytes.size();
  std::size_t to_left = out.size() - used;
  const bool valid = iconv(state_, &from, &from_left, &to, &to_left) != SIZE_MAX || errno == EINVAL;
  out.resize(out.size() - to_left);
  bytes.erase(0, bytes.size() - from_left);
  return valid;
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
  if (!converts("UTF-8", name, buffer) &&
      !(looks_western(name) && converts("WINDOWS-1252", name, buffer)))
    reject("the {} is neither UTF-8 nor Windows-1252; save the file as UTF-8", what);
  buffer = normal_form(buffer);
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
    } else if (text.front() == kNoBreak[0] && starts_with(text, kNoBreak)) {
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

std::string fold_name(std::string_view name) {
  std::string folded;
  for (const char c : name) {
    if (c >= 'A' && c <= 'Z') folded += static_cast<char>(c - 'A' + 'a');
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) folded += c;
  }
  return folded;
}

}  // namespace kccd::detail
