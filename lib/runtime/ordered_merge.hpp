#pragma once

#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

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

}  // namespace kccd::detail
