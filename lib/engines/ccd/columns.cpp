#include "engines/ccd/columns.hpp"

#include <utility>

#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

/// One part's progress in one column: counts on the first walk, and places on the second.
struct Cursor {
  std::size_t entry = 0;
  std::size_t run = 0;
  std::size_t last_subject = SIZE_MAX;
};

}  // namespace

template <class Real>
Columns<Real> transpose(const EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  const std::size_t chunks = table.chunks.size();
  Columns<Real> columns;
  std::vector<std::size_t> first_era{0};
  for (const Chunk& chunk : table.chunks) {
    for (std::size_t i = 0; i < chunk.subjects(); ++i)
      columns.era_start.push_back(
          static_cast<std::uint32_t>(first_era.back() + chunk.era_start[i]));
    for (std::size_t era = 0; era < chunk.eras.size(); ++era)
      columns.lengths.push_back(static_cast<Real>(chunk.eras.lengths[era]));
    first_era.push_back(columns.lengths.size());
  }
  columns.era_start.push_back(static_cast<std::uint32_t>(first_era.back()));

  const auto parts = static_cast<std::size_t>(threads);
  std::vector<std::vector<Cursor>> cursors(parts, std::vector<Cursor>(covariates));
  const auto walk = [&](const auto& use) {
    for_each("kccd::transpose", parts, threads, [&](std::size_t part, int) {
      for (std::size_t c = chunks * part / parts; c < chunks * (part + 1) / parts; ++c) {
        const Chunk& chunk = table.chunks[c];
        for (std::size_t i = 0; i < chunk.subjects(); ++i)
          for (std::size_t era = chunk.era_start[i]; era < chunk.era_start[i + 1]; ++era)
            chunk.eras.for_each_entry(era, [&](std::size_t j, double x) {
              Cursor& cursor = cursors[part][j];
              const std::size_t subject = chunk.first_subject + i;
              const bool new_run = std::exchange(cursor.last_subject, subject) != subject;
              use(cursor, j, first_era[c] + era, x, new_run);
              ++cursor.entry;
              cursor.run += new_run ? 1 : 0;
            });
      }
    });
  };

  walk([](const Cursor&, std::size_t, std::size_t, double, bool) {});
  typename Columns<Real>::Start next;
  for (std::size_t j = 0; j < covariates; ++j) {
    columns.start.push_back(next);
    for (std::vector<Cursor>& part : cursors) {
      const Cursor counts = std::exchange(part[j], {next.entry, next.run, SIZE_MAX});
      next.entry += counts.entry;
      next.run += counts.run;
      next.value += table.columns[j].has_values ? counts.entry : 0;
    }
    ++next.run;
  }
  columns.start.push_back(next);
  columns.eras.resize(next.entry);
  columns.subjects.resize(next.entry);
  columns.values.resize(next.value);
  columns.run_start.resize(next.run);
  columns.run_subjects.resize(next.run);

  walk([&](const Cursor& at, std::size_t j, std::size_t era, double x, bool new_run) {
    const std::size_t within = at.entry - columns.start[j].entry;
    columns.eras[at.entry] = static_cast<std::uint32_t>(era);
    columns.subjects[at.entry] = static_cast<std::uint32_t>(at.last_subject);
    if (table.columns[j].has_values)
      columns.values[columns.start[j].value + within] = static_cast<Real>(x);
    if (!new_run) return;
    columns.run_start[at.run] = static_cast<std::uint32_t>(within);
    columns.run_subjects[at.run] = static_cast<std::uint32_t>(at.last_subject);
  });
  for (std::size_t j = 0; j < covariates; ++j)
    columns.run_start[columns.start[j + 1].run - 1] =
        static_cast<std::uint32_t>(columns.start[j + 1].entry - columns.start[j].entry);
  return columns;
}

template Columns<float> transpose(const EraTable&, int);
template Columns<double> transpose(const EraTable&, int);

}  // namespace kccd::detail
