#pragma once

#include <set>

#include "data/rows.hpp"
#include "io/numbers.hpp"
#include "io/text_source.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

/// What the header and the options say about the lines of a BSCCS file.
struct BsccsDialect {
  std::string file;
  bool has_outcome = false;
  /// A comma or semicolon where a spreadsheet has put them, and otherwise a tab.
  char delimiter = '\t';
  /// Whether the header has one delimiter between its names, so that two in a row are an empty
  /// cell.
  bool in_cells = false;
  const ReadOptions* options = nullptr;
  const Ranks* ranks = nullptr;
};

struct BsccsPart {
  RowBlock rows;
  NumberReader numbers;
  std::set<std::string> outcomes;
  /// The covariate that ends the block, if the block has it nowhere else.
  std::string lone_last_covariate;
};

void parse_bsccs_lines(const BsccsDialect& dialect, TextBlock& block, BsccsPart& part);

}  // namespace kccd::detail
