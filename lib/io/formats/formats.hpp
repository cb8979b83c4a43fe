#pragma once

// The readers of each input form. Each adds the subjects that the assembler's rank owns, or all
// those in its share of the lines.

#include <functional>

#include "data/series/assembler.hpp"
#include "io/formats/share.hpp"
#include "io/text/text_source.hpp"
#include "kccd/read.hpp"

namespace kccd::detail {

struct Reading {
  const ReadOptions& options;
  int threads;
  Reporter& reporter;
  Collector& assembler;
  /// Null if the rank is to read all lines.
  Share* share = nullptr;

  /// After the header. Returns the ranks by which to choose subjects, or null if all are wanted.
  const Ranks* divide(TextSource& source) const {
    const Ranks& ranks = assembler.ranks();
    if (share != nullptr) share->taken = source.keep_share(ranks.rank(), ranks.size());
    return ranks.size() > 1 && !is_shared() ? &ranks : nullptr;
  }
  bool is_shared() const { return share != nullptr && share->taken; }
  /// For a warning that names a line after the header.
  void cite(const std::string& warning) const {
    if (is_shared()) share->cites_a_line = true;
    assembler.warn(warning);
  }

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
void check_outcomes(const std::set<std::string>& outcomes, const ReadOptions& options,
                    const std::string& file, Collector& assembler);
void read_wide(TextSource source, const Reading& reading);
/// Opens the covariates again only to find the line of a duplicate.
void read_ohdsi(TextSource outcomes, const std::function<TextSource()>& covariates,
                const Reading& reading);

/// OHDSI's two tables, wherever each comes from.
Dataset read_two_tables(const std::function<TextSource()>& outcomes,
                        const std::function<TextSource()>& covariates, const ReadOptions& options,
                        const ProgressCallback& progress);

/// Reads any form. All ranks call this together.
Dataset read_on_ranks(const std::string& path, const ReadOptions& options,
                      const ProgressCallback& progress, const std::shared_ptr<const Ranks>& ranks);

}  // namespace kccd::detail
