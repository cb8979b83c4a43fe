#include "solver/ccd/columns.hpp"

#include <utility>

#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

/// One part's progress in one column: counts on the first walk, and places on the second.
struct Cursor {
  std::size_t entry = 0;
  std::size_t run = 0;
  std::size_t last_subject = SIZE_MAX;

  bool begins_run(std::size_t subject) { return std::exchange(last_subject, subject) != subject; }
};

}  // namespace

template <class Real>
Columns<Real> transpose(const EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  const std::size_t chunks = table.chunks.size();
  Columns<Real> columns;
  std::vector<std::size_t> first_era{0};
  for (const Chunk& chunk : table.chunks) first_era.push_back(first_era.back() + chunk.eras());
  columns.lengths.resize(first_era.back());
  columns.era_start.resize(table.keys.size() + 1, static_cast<std::uint32_t>(first_era.back()));

  const auto parts = static_cast<std::size_t>(threads);
  std::vector<std::vector<Cursor>> cursors(parts, std::vector<Cursor>(covariates));
  // Calls use(chunk, subject, its first era, cursors).
  const auto walk = [&](const auto& use) {
    for_each("kccd::transpose", parts, threads, [&](std::size_t part, int) {
      for (std::size_t c = chunks * part / parts; c < chunks * (part + 1) / parts; ++c)
        for (std::size_t i = 0; i < table.chunks[c].subjects(); ++i)
          use(table.chunks[c], i, first_era[c] + table.chunks[c].era_start[i],
              cursors[part].data());
    });
  };

  walk([&](const Chunk& chunk, std::size_t i, std::size_t first, Cursor* of_column) {
    const std::size_t subject = chunk.first_subject + i;
    const auto count = [&](std::size_t j, std::size_t entries) {
      of_column[j].entry += entries;
      of_column[j].run += entries > 0 && of_column[j].begins_run(subject) ? 1 : 0;
    };
    chunk.for_each_tile(i, [&](std::size_t, std::uint32_t, Slice<TileEntry> entries) {
      for (const TileEntry entry : entries) count(entry.id, marked_eras(entry.mask));
    });
    columns.era_start[subject] = static_cast<std::uint32_t>(first);
    for (std::size_t k = 0, era = chunk.era_start[i]; k < chunk.eras_of(i); ++k, ++era) {
      columns.lengths[first + k] = static_cast<Real>(chunk.length(era));
      chunk.values.for_each(era, [&](std::size_t j, double) { count(j, 1); });
    }
  });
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
  columns.subjects.resize(next.value);
  columns.values.resize(next.value);
  columns.run_start.resize(next.run);
  columns.run_subjects.resize(next.run);

  walk([&](const Chunk& chunk, std::size_t i, std::size_t first, Cursor* of_column) {
    const auto subject = static_cast<std::uint32_t>(chunk.first_subject + i);
    chunk.for_each_entry(i, [&](std::size_t era, std::size_t j, double x) {
      Cursor& at = of_column[j];
      const std::size_t within = at.entry - columns.start[j].entry;
      if (at.begins_run(subject)) {
        columns.run_start[at.run] = static_cast<std::uint32_t>(within);
        columns.run_subjects[at.run++] = subject;
      }
      columns.eras[at.entry++] = static_cast<std::uint32_t>(first + era);
      if (!table.columns[j].has_values) return;
      columns.subjects[columns.start[j].value + within] = subject;
      columns.values[columns.start[j].value + within] = static_cast<Real>(x);
    });
  });
  for (std::size_t j = 0; j < covariates; ++j)
    columns.run_start[columns.start[j + 1].run - 1] =
        static_cast<std::uint32_t>(columns.start[j + 1].entry - columns.start[j].entry);
  return columns;
}

template Columns<float> transpose(const EraTable&, int);
template Columns<double> transpose(const EraTable&, int);

}  // namespace kccd::detail
