#pragma once

#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "kccd/eras.hpp"

namespace kccd::detail {

/// A risk window. Each bound is a number of days from the start or from the end of an exposure.
struct Window {
  struct Bound {
    bool from_end = false;
    std::int32_t offset = 0;
    std::int32_t day(std::int32_t start, std::int32_t end) const {
      return (from_end ? end : start) + offset;
    }
  };
  Bound first;
  Bound last;
  /// What follows the drug in the covariate's name: "@0..14", or nothing if "0..end" stands alone,
  /// for all doses.
  std::string suffix;

  /// As the option has it: "0..14".
  std::string spelled() const { return suffix.empty() ? "0..end" : suffix.substr(1); }
  /// Whether it is a number of days from the start, which a short exposure may not have.
  bool can_outlast() const { return !first.from_end && !last.from_end && first.offset >= 0; }
  bool precedes_exposure() const { return !last.from_end && last.offset < 0; }
  /// The order of time, for a long exposure.
  bool comes_before(const Window& other) const {
    return std::tie(first.from_end, first.offset, last.from_end, last.offset) <
           std::tie(other.first.from_end, other.first.offset, other.last.from_end,
                    other.last.offset);
  }
  bool uses_end() const { return first.from_end || last.from_end; }
};

/// The windows of each drug. The options must outlive it.
class DrugWindows {
 public:
  /// Throws InputError for one that is no window.
  explicit DrugWindows(const EraOptions& options);

  /// A member of a pool has the pool's.
  const std::vector<Window>& of(std::string_view drug) const;

 private:
  const EraOptions& options_;
  std::vector<Window> usual_;
  std::map<std::string, std::vector<Window>, std::less<>> own_;
};

}  // namespace kccd::detail
