#pragma once

#include <tsl/robin_map.h>

#include <array>
#include <optional>
#include <vector>

#include "data/input_checks.hpp"
#include "io/values/words.hpp"

namespace kccd::detail {

/// Takes the lines of BSCCS text that raise no question, which are nearly all: the
/// subject of the line before, whole numbers between tabs, and covariates that it has learned.
class PlainLines {
 public:
  explicit PlainLines(std::size_t block_bytes);

  /// For a token that has passed all checks, and is the very name of an indicator.
  void learn(std::string_view token, std::uint32_t covariate);
  std::optional<std::uint32_t> covariate_of(std::string_view token) const {
    const auto found = token.size() <= kWord ? learned_.find(token_key(token)) : learned_.end();
    return found != learned_.end() ? std::optional<std::uint32_t>(found->second) : std::nullopt;
  }

  /// `head` is the line before, up to the tab after its subject. Returns the first line that it
  /// leaves, untouched, and advances `line` to it.
  const char* parse(const char* at, const char* end, std::string_view head, std::size_t& line,
                    RowBlock& rows);

 private:
  static constexpr std::size_t kEras = 128;
  static constexpr std::size_t kEntries = 4096;

  struct Hash {
    std::size_t operator()(std::uint64_t key) const {
      return __builtin_bswap64(key * 0x9e3779b97f4a7c15U);
    }
  };
  /// A token, in the one place of the cache where it can be.
  struct Slot {
    /// No token has a space.
    std::uint64_t key = ' ';
    /// The last try at a line that had it.
    std::uint32_t stamp = 0;
    std::uint16_t covariate = 0;
    /// Zero for "0", which stands for no covariate.
    std::uint16_t entries = 0;
  };

  bool fetch(std::uint64_t key, Slot& slot) const;
  const char* take_covariates(const char* at);

  tsl::robin_map<std::uint64_t, std::uint16_t, Hash> learned_;
  std::vector<Slot> cache_;
  std::uint32_t stamp_ = 0;

  std::array<std::uint8_t, kEras> events_{};
  std::array<float, kEras> lengths_{};
  std::array<std::uint32_t, kEras> ends_{};
  std::array<std::uint16_t, kEntries> ids_{};
  std::uint32_t entries_ = 0;
};

}  // namespace kccd::detail
