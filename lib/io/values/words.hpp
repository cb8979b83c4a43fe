#pragma once

// Text, several bytes at a time. These read up to 64 bytes ahead, into the padding of a TextBlock.

#include <cstdint>
#include <cstring>
#include <string_view>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace kccd::detail {

constexpr std::size_t kWord = sizeof(std::uint64_t);
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "tokens are scanned in little-endian words");

inline std::uint64_t load_word(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, kWord);
  return word;
}

/// The top bit of each byte that is a space or a control character.
inline std::uint64_t gaps_in(std::uint64_t word) {
  return ~(((word & 0x7f7f7f7f7f7f7f7fU) + 0x5f5f5f5f5f5f5f5fU) | word) & 0x8080808080808080U;
}

/// The first such byte from `at` on.
inline const char* token_end(const char* at) {
  for (;; at += kWord)
    if (const std::uint64_t gaps = gaps_in(load_word(at)); gaps != 0)
      return at + __builtin_ctzll(gaps) / 8;
}

/// A bit for each such byte among the 64 from `at` on.
inline std::uint64_t gaps_from(const char* at) {
  std::uint64_t bits = 0;
#if defined(__SSE2__)
  for (int part = 0; part < 64; part += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at + part));
    const __m128i low =
        _mm_cmpeq_epi8(_mm_subs_epu8(bytes, _mm_set1_epi8(' ')), _mm_setzero_si128());
    bits |= static_cast<std::uint64_t>(_mm_movemask_epi8(low)) << part;
  }
#else
  for (int part = 0; part < 64; part += 8)
    bits |= (gaps_in(load_word(at + part)) * 0x0002040810204081U >> 56U) << part;
#endif
  return bits;
}

/// A bit for each of the 64 bytes from `at` on that is `byte`.
inline std::uint64_t places_of(char byte, const char* at) {
  std::uint64_t bits = 0;
#if defined(__SSE2__)
  for (int part = 0; part < 64; part += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at + part));
    const int equal = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte)));
    bits |= static_cast<std::uint64_t>(equal) << part;
  }
#else
  for (int part = 0; part < 64; part += 8) {
    constexpr std::uint64_t kLow = 0x7f7f7f7f7f7f7f7fU;
    const std::uint64_t word =
        load_word(at + part) ^ (0x0101010101010101U * static_cast<unsigned char>(byte));
    bits |= (~(((word & kLow) + kLow) | word | kLow) * 0x0002040810204081U >> 56U) << part;
  }
#endif
  return bits;
}

/// By the size of a token, the bytes of a word that it fills; none if it needs more.
struct TokenMasks {
  std::uint64_t of[128] = {};
  constexpr TokenMasks() {
    for (std::size_t size = 1; size <= kWord; ++size) of[size] = of[size - 1] << 8U | 0xffU;
  }
};
inline constexpr TokenMasks kTokenMasks;

/// A token of one to eight bytes as a number that is not zero. Others below 128 bytes give zero.
inline std::uint64_t token_key(std::string_view token) {
  return load_word(token.data()) & kTokenMasks.of[token.size()];
}

inline bool same_token(std::string_view token, std::string_view other) {
  if (token.size() != other.size()) return false;
  return token.size() <= kWord ? token_key(token) == token_key(other) : token == other;
}

/// The number that a token of one to eight bytes spells in digits, or -1.
inline std::int64_t digits_of(std::string_view token) {
  std::uint64_t digits = (load_word(token.data()) ^ 0x3030303030303030U)
                         << (8 * (kWord - token.size()));
  if ((((digits + 0x0606060606060606U) | digits) & 0xf0f0f0f0f0f0f0f0U) != 0) return -1;
  digits = (digits * 10 + (digits >> 8U)) & 0x00ff00ff00ff00ffU;
  digits = (digits * 100 + (digits >> 16U)) & 0x0000ffff0000ffffU;
  return static_cast<std::int64_t>((digits * 10000 + (digits >> 32U)) & 0xffffffffU);
}

}  // namespace kccd::detail
