#pragma once

#include <mutex>
#include <optional>
#include <utility>

#include "io/text/text_source.hpp"
#include "runtime/ordered_merge.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// Streams a file: threads take turns to read a block, each runs its own copy of parse(block,
/// part), and merge(part) on one at a time, in the order of the file. Of several faults, the first
/// in the file is thrown. Advances the reporter by 1 for the whole file.
template <class Part, class Parse, class Merge>
void parse_blocks(TextSource& source, int threads, Reporter& reporter, const Parse& parse,
                  const Merge& merge) {
  OrderedMerge<Part, Merge> ordered(merge, 4 * static_cast<std::size_t>(threads));
  std::mutex reading;
  std::size_t count = 0;
  bool ended = false;
  double reported = 0;
  const auto work = [&](bool reports) {
    TextBlock block;
    Parse own = parse;
    for (;;) {
      std::unique_lock<std::mutex> lock(reading);
      if (ended) return;
      const bool sound = ordered.add(count++, [&]() -> std::optional<Part> {
        // It stays so if the file cannot be read.
        ended = true;
        const bool found = source.next(block);
        ended = !found;
        const double share = source.share_read();
        lock.unlock();
        if (!found) return std::nullopt;
        if (reports) reporter.advance(share - std::exchange(reported, share));
        Part part;
        own(block, part);
        return part;
      });
      if (!sound) return;
    }
  };
  // Only the caller's own thread may call the progress callback.
  for_each("kccd::parse", threads, threads, [&](std::size_t, int worker) { work(worker == 0); });
  ordered.rethrow();
  reporter.advance(source.share_read() - reported);
}

/// The same for batches, with parse(rows, part). A stream may belong to the caller's thread, so
/// that alone takes them, a round at a time.
template <class Part, class Parse, class Merge>
void parse_batches(ArrowStream& stream, int threads, Reporter& reporter, const Parse& parse,
                   const Merge& merge) {
  constexpr std::size_t kPartRows = 65536;
  struct Range {
    std::shared_ptr<const ArrowBatch> batch;
    std::size_t first;
    std::size_t last;
  };
  const std::size_t round_rows = 8 * kPartRows * static_cast<std::size_t>(threads);
  for (bool ended = false; !ended;) {
    std::vector<Range> ranges;
    for (std::size_t rows = 0; rows < round_rows;) {
      reporter.poll();
      const std::shared_ptr<const ArrowBatch> batch = stream.next();
      if ((ended = !batch)) break;
      for (std::size_t first = 0; first < batch->rows(); first += kPartRows)
        ranges.push_back({batch, first, std::min(batch->rows(), first + kPartRows)});
      rows += batch->rows();
    }
    OrderedMerge<Part, Merge> ordered(merge, 4 * static_cast<std::size_t>(threads));
    for_each("kccd::batches", ranges.size(), threads, [&](std::size_t k, int worker) {
      const bool sound = ordered.add(k, [&] {
        if (worker == 0) reporter.poll();
        ArrowRows rows(*ranges[k].batch, ranges[k].first, ranges[k].last);
        Part part;
        parse(rows, part);
        return part;
      });
      if (!sound) ordered.rethrow();
    });
  }
  stream.close();
  reporter.advance();
}

}  // namespace kccd::detail
