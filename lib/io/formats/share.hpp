#pragma once

#include <set>
#include <string>

#include "io/values/numbers.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

/// Under MPI: what a rank has found in its share of a file's lines, as far as it concerns the whole
/// file. No rank knows the numbers of its lines, so if any has something to say about one, they all
/// read the whole file instead, and say what one process would.
struct Share {
  /// False if the file could not be divided.
  bool taken = false;
  bool cites_a_line = false;
  NumberReader numbers;
  std::set<std::string> outcomes;

  /// Adds the findings of all other ranks, and returns whether the shares stand.
  bool settle(const Ranks& ranks);
};

}  // namespace kccd::detail
