#pragma once

#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "io/text_source.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// Hands the parts that many threads make to merge(), one at a time and in the order of their
/// numbers. The thread that brings the next part merges it, and those that wait behind it.
template <class Part, class Merge>
class OrderedMerge {
 public:
  OrderedMerge(const Merge& merge, std::size_t most_waiting)
      : merge_(merge), most_waiting_(most_waiting) {}

  /// Takes what make() returns or throws. Returns false once a fault has had its turn.
  template <class Make>
  bool add(std::size_t number, const Make& make) {
    Made made;
    try {
      made.part = make();
    } catch (...) {
      made.fault = std::current_exception();
    }
    std::unique_lock<std::mutex> lock(mutex_);
    waiting_.emplace(number, std::move(made));
    // While a part is out of the list and not yet counted, no other thread finds one to merge.
    while (auto node = fault_ ? typename Waiting::node_type() : waiting_.extract(merged_)) {
      lock.unlock();
      const std::exception_ptr fault = merge(std::move(node.mapped()));
      lock.lock();
      fault_ = fault;
      ++merged_;
      progress_.notify_all();
    }
    progress_.wait(lock, [&] { return fault_ || waiting_.size() <= most_waiting_; });
    return !fault_;
  }

  /// Once all threads have ended.
  void rethrow() const {
    if (fault_) std::rethrow_exception(fault_);
  }

 private:
  struct Made {
    std::optional<Part> part;
    std::exception_ptr fault;
  };
  using Waiting = std::map<std::size_t, Made>;

  std::exception_ptr merge(Made made) const {
    try {
      if (made.part) merge_(*made.part);
      return made.fault;
    } catch (...) {
      return std::current_exception();
    }
  }

  const Merge& merge_;
  std::size_t most_waiting_;
  std::mutex mutex_;
  std::condition_variable progress_;
  Waiting waiting_;
  std::size_t merged_ = 0;
  std::exception_ptr fault_;
};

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
