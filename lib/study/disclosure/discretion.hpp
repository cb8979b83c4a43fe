#pragma once

// Messages name files, lines and values, so that the user can find a fault. A results folder is for
// others to read, so its files get each message without what could tell of a person or a machine.

#include <set>
#include <string>
#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// The names that the results show anyway, and that a message may therefore quote.
class PublicNames {
 public:
  void add(std::string_view name);
  /// Adds its name, label and group, and its drug's name and label.
  void add(const Estimate& row);
  bool has_quotation(const std::string& quotation) const { return quoted_.count(quotation) > 0; }

 private:
  std::set<std::string> quoted_;
};

enum class Numbers { kKept, kLeftOut };

/// Leaves out the folders of a path at its start, and days. Its quotations stay only if all of them
/// are public names or the headings of columns.
std::string discreet(const std::string& message, const PublicNames& names,
                     Numbers numbers = Numbers::kKept);

/// The quotations of a message, with their marks.
std::vector<std::string> quotations_in(const std::string& message);

/// The result's warnings, as its files have them.
std::vector<std::string> warnings_for_files(const Result& result, PublicNames names = {});

}  // namespace kccd::detail
