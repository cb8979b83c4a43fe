#pragma once

// The binary form of a data set: its chunks or arrays as they lie in memory. docs/binary.md has the
// layout.

#include <functional>
#include <string_view>

#include "data/rows/row_table.hpp"
#include "data/series/era_table.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

constexpr std::string_view kBinaryMagic = "\x89KCCD\r\n\x1a";
/// A case series is written as the first, and a regression as the second.
constexpr std::uint32_t kErasVersion = 1;
constexpr std::uint32_t kRowsVersion = 2;
/// The latest that can be read.
constexpr std::uint32_t kBinaryVersion = kRowsVersion;

/// Whether the name ends in .kccd, or in that and .gz.
bool names_binary(const std::string& path);
/// Whether a file that starts with these bytes, at most as many as the magic has, is in the binary
/// form or was before it was damaged.
bool is_binary(std::string_view start);

/// The bytes of a file.
struct StoredBytes {
  std::string name;
  std::size_t size = 0;
  /// Fills a buffer from an offset, on any thread, and returns how much it filled.
  std::function<std::size_t(std::size_t, char*, std::size_t)> read_at;

  static StoredBytes from_memory(std::string name, std::string bytes);
};

/// Reads this rank's share of a case series, or all of a regression, with no call to other ranks.
std::shared_ptr<Store> read_binary(const StoredBytes& file, std::shared_ptr<const Ranks> ranks,
                                   int threads, Reporter& reporter);

/// For a table that no other rank shares, with `labels` in place of its own.
void write_binary(const EraTable& table, const std::map<std::string, std::string>& labels,
                  const std::function<void(std::string_view)>& write, int threads,
                  Reporter& reporter);
void write_binary(const RowTable& table, const std::map<std::string, std::string>& labels,
                  const std::function<void(std::string_view)>& write, int threads,
                  Reporter& reporter);

}  // namespace kccd::detail
