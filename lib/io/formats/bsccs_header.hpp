#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kccd::detail {

/// The header of BSCCS text. Fields are known by their places, unless it names all in cells.
struct BsccsHeader {
  /// A column that is none of the format's, and whose heading does not speak of covariates.
  struct Extra {
    std::string heading;
    std::size_t place;
  };

  /// The bytes up to the end of the header's line.
  std::size_t end = 0;
  bool has_outcome = false;
  /// A comma or semicolon where a spreadsheet has put them, and otherwise a tab.
  char delimiter = '\t';
  /// Whether there is one delimiter between the names, so that two in a row are an empty cell.
  bool in_cells = false;
  /// The number of columns.
  std::size_t width = 0;
  /// The places of all columns: outcome, subject, events, length, covariates, and then the rest.
  std::vector<std::size_t> order;
  std::vector<Extra> extras;
  bool names_covariates = false;
  /// Whether it puts a field in another place, in a way that cannot be followed.
  bool contradicts = false;

  /// The format's own columns, and remarks.
  bool is_plain() const;
};

std::optional<BsccsHeader> find_bsccs_header(std::string_view head);

}  // namespace kccd::detail
