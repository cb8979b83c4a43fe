#pragma once

#include <doctest/doctest.h>

#include "kccd/kccd.hpp"
#include "support/files.hpp"

namespace kccd::test {

/// A study whose tables a test writes, and what came of it.
struct Tables {
  Folder folder;
  EraOptions options;
  EraSummary summary;

  /// The eras without their header, with a space for each tab and a bar after each line.
  std::string cut() {
    summary = write_eras(options, folder / "eras.txt");
    const std::string text = slurp(folder / "eras.txt");
    return replaced(replaced(text.substr(text.find('\n') + 1), "\t", " "), "\n", "|");
  }

  std::string cut(const std::string& periods, const std::string& exposures,
                  const std::string& events) {
    options.periods = folder.write("periods.csv", periods);
    options.exposures = folder.write("exposures.csv", exposures);
    options.events = folder.write("events.csv", events);
    return cut();
  }

  /// For records with two readings: cut() must be refused, and must go on as written.
  template <class Cut>
  std::string despite_doubt(const Cut& cut) {
    CHECK_REFUSED(cut(), "--as-written");
    options.as_written = true;
    std::string eras = cut();
    options.as_written = false;
    return eras;
  }

  /// All warnings, one a line.
  std::string said() const {
    std::string all;
    for (const std::string& warning : summary.warnings) all += warning + "\n";
    return all;
  }

  std::size_t removed(const std::string& rule) const {
    for (const Attrition& row : summary.removed)
      if (row.rule == rule) return row.records;
    return 0;
  }
};

/// `row` for the ids `first` to `last`, each in place of '#'.
inline std::string for_people(int first, int last, const std::string& row) {
  std::string rows;
  for (int id = first; id <= last; ++id) rows += replaced(row, "#", std::to_string(id));
  return rows;
}

}  // namespace kccd::test
