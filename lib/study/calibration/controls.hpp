#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// The drugs that cannot cause a study's outcomes, or the outcomes that its drugs cannot cause.
struct NegativeControls {
  enum Kind : std::uint8_t { kUnsaid, kDrugs, kOutcomes };

  Kind kind = kUnsaid;
  /// Each once.
  std::vector<std::string> names;
};

/// From a table with a column of either kind, or from a bare list.
NegativeControls read_negative_controls(TextSource source);

}  // namespace kccd::detail
