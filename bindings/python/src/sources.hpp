#pragma once

#include "calls.hpp"
#include "io/text/text_source.hpp"
#include "kccd/sources.hpp"

namespace kccd::python {

/// `open` is a function that gives the capsule of an Arrow stream.
ArrowTable table_from(nb::object open);
/// `source` is such a function, or a path.
std::function<detail::TextSource()> source_from(const char* name, nb::object source,
                                                const std::string& encoding);
/// From an object with `name`, `tables`, and `query(sql, values)` that gives such a capsule.
Database database_from(nb::handle database);

/// Lets paths lead to Parquet and to databases, by way of the package's own modules.
void connect_package();

}  // namespace kccd::python
