#pragma once

// A table that the page's script can sort and search.

#include <functional>
#include <string>
#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

struct Heading {
  const char* words;
  bool numeric = false;
  /// Whether the rows come by this column, from high to low.
  bool sorted = false;
};

std::string text_cell(std::string_view words);
/// It sorts by `key`, and is empty if that is NaN.
std::string number_cell(double key, std::string_view shown);
std::string count_cell(std::size_t count);
/// These take logs.
std::string ratio_cell(double estimate);
std::string interval_cell(const std::optional<Interval>& interval);

/// `preface` is HTML, and cells(k) gives those of a row.
std::string data_table(const std::string& title, const std::string& preface,
                       const std::vector<Heading>& headings, std::size_t rows,
                       const std::function<std::string(std::size_t)>& cells);

}  // namespace kccd::detail
