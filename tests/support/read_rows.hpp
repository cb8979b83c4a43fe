#pragma once

// Reading a regression's table, and looking into what was read.

#include <map>

#include "data/input_checks.hpp"
#include "kccd/kccd.hpp"
#include "runtime/format.hpp"
#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {

inline ReadOptions for_model(Model model, std::vector<std::string> ignored = {}) {
  ReadOptions options;
  options.model = model;
  options.ignored_columns = std::move(ignored);
  return options;
}

inline const detail::RowTable& held_rows(const Dataset& data) {
  return dynamic_cast<const detail::RowTable&>(store_of(data));
}

inline std::map<std::string, double> entries_at(const detail::RowTable& table, std::size_t row) {
  std::map<std::string, double> x;
  table.design->for_each_entry(
      row, [&](std::uint32_t j, double value) { x[table.covariates.at(j)] += value; });
  return x;
}

inline Dataset from_wide(const std::string& table, const ReadOptions& options) {
  return read_dataset(Folder().write("a.csv", table), options);
}

inline std::string all_warnings(const Dataset& data) { return detail::join(data.warnings(), "\n"); }

}  // namespace kccd::test
