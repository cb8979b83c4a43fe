#pragma once

// Tables that come through Arrow's C stream interface: from memory, from Parquet, or from a
// database. kccd calls all functions here, and a stream's own, on the thread that called kccd.

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "kccd/dataset.hpp"
#include "kccd/progress.hpp"
#include "kccd/read.hpp"

struct ArrowArrayStream;

namespace kccd {

/// Fills in a stream of all of a table's rows, which kccd releases. It may be called again: for
/// OMOP's person, cohort, concept and concept_ancestor, and to find the rows of a duplicate.
using ArrowTable = std::function<void(ArrowArrayStream* stream)>;

/// Takes over a stream, and marks it as released. It can be read once, unless `keep` holds on to
/// its batches for as long as the table lasts.
ArrowTable adopt_stream(ArrowArrayStream* stream, bool keep = false);

/// OHDSI's two tables, batch by batch. A message names a row as it would a line.
Dataset read_tables(const ArrowTable& outcomes, const ArrowTable& covariates,
                    const ReadOptions& options = {}, const ProgressCallback& progress = {});
Dataset read_wide_table(const ArrowTable& table, const ReadOptions& options = {},
                        const ProgressCallback& progress = {});

/// OMOP tables that kccd reads with SELECT statements, one at a time.
struct Database {
  /// For messages and reports.
  std::string name;
  /// The tables and views of the schema, as the database spells them.
  std::vector<std::string> tables;
  /// Fills in a stream of the result. The values stand for $1, $2 and so on.
  std::function<void(const std::string& sql, const std::vector<std::int64_t>& values,
                     ArrowArrayStream* stream)>
      query;
  /// Whether they stand for one ? each instead.
  bool question_marks = false;
};

/// The library reads no Parquet and opens no database by itself. With these, a path to either works
/// wherever one to CSV does.
struct Connectors {
  /// For a file, or a folder of them.
  std::function<void(const std::string& path, ArrowArrayStream* stream)> parquet;
  /// For a DuckDB file or a PostgreSQL address. The schema may be empty.
  std::function<Database(const std::string& address, const std::string& schema)> database;
};

/// For the whole program.
void set_connectors(Connectors connectors);

/// The text, without the password of any database address in it.
std::string without_password(std::string text);

}  // namespace kccd
