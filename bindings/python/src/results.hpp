#pragma once

// Results as plain Python values, which need nothing of the library to be kept or pickled.

#include "api/c/tables.hpp"
#include "calls.hpp"
#include "report/files/folder.hpp"

namespace kccd::python {

/// The contents of files, by their subfolder and in the order in which they are written.
using Files = std::vector<std::pair<std::string, std::vector<std::pair<std::string, std::string>>>>;

/// These two need no GIL.
Files render(const std::vector<detail::Subfolder>& parts, int threads);
/// The files must outlive them.
std::vector<detail::Subfolder> parts_of(const Files& files);

template <class Number>
nb::bytes bytes_of(const std::vector<Number>& values) {
  return nb::bytes(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Number));
}

/// By subfolder and then by name, as bytes.
nb::dict to_python(const Files& files);
Files files_from(const nb::dict& folders);
/// By table and column: a list of texts, or the bytes of doubles. Columns of draws are left out.
nb::dict to_python(const detail::ResultTables& tables);
/// By kind and name, the bytes of doubles, chain by chain.
nb::dict draws_of(const Result& result);

}  // namespace kccd::python
