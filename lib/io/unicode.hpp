#pragma once

// As much of Unicode as names need to compare equal when they look equal.

#include <string>
#include <string_view>

namespace kccd::detail {

constexpr char16_t kRawByte = 0xdc00;

/// Each byte that is invalid or of a character past U+FFFF becomes kRawByte plus its value, so that
/// to_utf8() restores any text.
std::u16string from_utf8(std::string_view text);
std::string to_utf8(std::u16string_view text);

/// With accents joined to their letters as in NFC, full-width ASCII narrowed, and without
/// characters of no width. Joins Latin, Greek, Cyrillic, kana and Hangul.
std::string normal_form(std::string_view utf8);

/// For the common letters of Latin, Greek and Cyrillic.
char16_t lower_case(char16_t letter);
/// For Latin letters.
char16_t without_accents(char16_t letter);

}  // namespace kccd::detail
