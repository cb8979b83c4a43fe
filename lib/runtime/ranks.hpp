#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace kccd::detail {

/// The processes that share a data set. This base is one process alone; MPI overrides it.
/// All ranks make the same calls in the same order.
class Ranks {
 public:
  virtual ~Ranks() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  /// MPI may have been started for a program with one thread only.
  virtual bool allows_threads() const { return true; }
  /// Replaces each value by its sum, or its maximum, over the ranks.
  virtual void sum(std::vector<double>& /*values*/) const {}
  virtual void max(std::vector<double>& /*values*/) const {}
  /// Every rank's bytes, in the order of the ranks.
  virtual std::vector<std::string> gather(const std::string& bytes) const { return {bytes}; }
  /// Sends a parcel to each rank, and returns the one from each.
  virtual std::vector<std::string> exchange(std::vector<std::string> parcels) const {
    return parcels;
  }

  /// Ranks own consecutive ranges of keys, so the order of keys is the same for any number of them.
  int owner(std::uint64_t key) const {
    return static_cast<int>(((key >> 32U) * static_cast<std::uint64_t>(size())) >> 32U);
  }
  bool owns(std::uint64_t key) const { return owner(key) == rank(); }
};

/// Runs `work`, which makes no call to other ranks. If it throws InputError on any, all throw that.
void all_or_none(const Ranks& ranks, const std::function<void()>& work);

/// A key that `rank` asks about.
struct Question {
  std::uint64_t key;
  int rank;
  std::uint64_t* answer;
};

/// Sends each key to the rank that owns it, and returns its answer. Each rank's answer() gets the
/// questions of all ranks, in the order of their keys.
std::vector<std::uint64_t> ask_owners(
    const Ranks& ranks, const std::vector<std::uint64_t>& keys,
    const std::function<void(const std::vector<Question>&)>& answer);

}  // namespace kccd::detail
