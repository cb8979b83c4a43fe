#pragma once

#include <exception>
#include <utility>
#include <vector>

#include "io/text_source.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// Streams a file: parse(block, part) runs on many blocks at once, and merge(part) on one at a
/// time, in the order of the file. Each round merges the last round's parts and reads the next
/// round's blocks beside its parsing. Of several faults, the first in the file is thrown.
/// Advances the reporter by 1 for the whole file.
template <class Part, class Parse, class Merge>
void parse_blocks(TextSource& source, int threads, Reporter& reporter, const Parse& parse,
                  const Merge& merge) {
  const std::size_t round_size = 6 * static_cast<std::size_t>(threads);
  std::vector<TextBlock> blocks(round_size);
  std::vector<TextBlock> coming(round_size);
  std::size_t coming_count = 0;
  std::exception_ptr unreadable;
  const auto read_ahead = [&] {
    try {
      while (!unreadable && coming_count < round_size && source.next(coming[coming_count]))
        ++coming_count;
    } catch (const InputError&) {
      unreadable = std::current_exception();
    }
  };

  read_ahead();
  std::vector<Part> parsed;
  for (double reported = 0; coming_count > 0 || !parsed.empty();) {
    blocks.swap(coming);
    std::vector<Part> parts(std::exchange(coming_count, 0));
    for_each("kccd::parse", parts.size() + 2, threads, [&](std::size_t item, int) {
      if (item == 0) {
        for (Part& part : parsed) merge(part);
      } else if (item == 1) {
        read_ahead();
      } else {
        // Neighbours in `parts` share cache lines, so each is built apart.
        Part part;
        parse(blocks[item - 2], part);
        parts[item - 2] = std::move(part);
      }
    });
    parsed = std::move(parts);
    const double share = source.share_read();
    reporter.advance(share - std::exchange(reported, share));
  }
  if (unreadable) std::rethrow_exception(unreadable);
}

}  // namespace kccd::detail
