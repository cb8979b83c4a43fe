#pragma once

// The readers of each input form. Each adds the subjects of the assembler's rank, and no others.

#include <functional>

#include "data/assembler.hpp"
#include "io/text_source.hpp"
#include "kccd/read.hpp"

namespace kccd::detail {

struct Reading {
  const ReadOptions& options;
  int threads;
  Reporter& reporter;
  Assembler& assembler;

  auto warner() const {
    return [this](const std::string& warning) { assembler.warn(warning); };
  }
};

/// With joint outcomes, a covariate is named drug, this, then outcome.
constexpr char kJointSeparator = '|';

/// Whether the start of a file is BSCCS text. The header of a wide table may start with PID too,
/// so where the file's name or the options suggest a table, the rest of the header must agree.
bool is_bsccs(std::string_view head, bool named_as_table, bool ignores_columns);

/// Where the names for display of a file's drugs lie, if it has any. A link leads to them too.
std::string labels_beside(const std::string& path);

void read_bsccs(TextSource source, const Reading& reading);
void read_wide(TextSource source, const Reading& reading);
/// Opens the covariates again only to find the line of a duplicate.
void read_ohdsi(TextSource outcomes, const std::function<TextSource()>& covariates,
                const Reading& reading);

/// Reads any form. `agree` gets this rank's reading to run, and must fail on all ranks or on none.
Dataset read_on_ranks(const std::string& path, const ReadOptions& options,
                      const ProgressCallback& progress, std::shared_ptr<const Ranks> ranks,
                      const std::function<void(const std::function<void()>&)>& agree);

}  // namespace kccd::detail
