#pragma once

#include <cstdint>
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

  /// Ranks own consecutive ranges of keys, so the order of keys is the same for any number of them.
  bool owns(std::uint64_t key) const {
    return static_cast<int>(((key >> 32U) * static_cast<std::uint64_t>(size())) >> 32U) == rank();
  }
};

}  // namespace kccd::detail
