#include "runtime/pool.hpp"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace kccd::detail {
namespace {

/// About what it costs to sleep and be woken, so that a wait costs at most twice the least.
constexpr std::chrono::microseconds kSpin{100};

template <class Ready>
void spin_until(const Ready& ready) {
  const auto end = std::chrono::steady_clock::now() + kSpin;
  while (!ready() && std::chrono::steady_clock::now() < end) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
}

class Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  ~Pool() {
    offer(nullptr, kEnd);
    for (std::thread& thread : threads_) thread.join();
  }

  bool is_inherited() const { return process_ != getpid(); }

  void run(int threads, const std::function<void(int)>& work, void (*on_start)()) {
    try {
      for (auto worker = static_cast<int>(threads_.size()) + 1; worker < threads; ++worker)
        threads_.emplace_back([this, worker, on_start] { on_start(), serve(worker); });
    } catch (const std::system_error&) {
      threads = static_cast<int>(threads_.size()) + 1;
    }
    offer(&work, threads);
    work(0);
    // A worker counts itself in before it looks for work, so one that is not counted finds none.
    work_ = nullptr;
    const auto all_left = [&] { return inside_ == 0; };
    spin_until(all_left);
    if (all_left()) return;
    std::unique_lock<std::mutex> lock(mutex_);
    left_.wait(lock, all_left);
  }

 private:
  static constexpr int kEnd = -1;

  void offer(const std::function<void(int)>* work, int threads) {
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      wanted_ = threads;
      work_ = work;
      ++round_;
    }
    offered_.notify_all();
  }

  void serve(int worker) {
    for (unsigned seen = 0;;) {
      const auto is_offered = [&] { return round_ != seen; };
      if (worker < wanted_) spin_until(is_offered);
      if (!is_offered()) {
        std::unique_lock<std::mutex> lock(mutex_);
        offered_.wait(lock, is_offered);
      }
      seen = round_;
      if (wanted_ == kEnd) return;
      ++inside_;
      if (const auto* work = work_.load(); work != nullptr && worker < wanted_) (*work)(worker);
      if (--inside_ > 0 || work_ != nullptr) continue;
      const std::lock_guard<std::mutex> lock(mutex_);
      left_.notify_one();
    }
  }

  const pid_t process_ = getpid();
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable offered_;
  std::condition_variable left_;
  std::atomic<unsigned> round_{0};
  std::atomic<int> wanted_{0};
  std::atomic<const std::function<void(int)>*> work_{nullptr};
  std::atomic<int> inside_{0};
};

/// A fork passes on no threads, so its child must leave the pool as it finds it.
struct EndPool {
  void operator()(Pool* pool) const {
    if (!pool->is_inherited()) delete pool;
  }
};

}  // namespace

void run_on_pool(int threads, const std::function<void(int)>& work, void (*on_start)()) {
  static std::unique_ptr<Pool, EndPool> pool;
  if (!pool || pool->is_inherited()) pool.reset(new Pool());
  pool->run(threads, work, on_start);
}

}  // namespace kccd::detail
