#include "likelihood/rows/layout.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

constexpr std::uint32_t kRowsInRun = 64;
/// 16 floats for each take 1 MiB. Shorter bands have cost more in parts than they saved in loads.
constexpr std::size_t kUsualBand = 16384;
/// A column's part of a band costs as much to start and end as this many entries.
constexpr std::size_t kEntriesPerPart = 12;
constexpr std::uint32_t kLeftOut = UINT32_MAX;

Regression regression_of(Model model) {
  return static_cast<Regression>(static_cast<int>(model) - static_cast<int>(Model::logistic));
}

std::size_t band_for(const Design& x, std::size_t columns) {
  const std::size_t rows = x.indicators.rows();
  const std::size_t entries = x.indicators.ids.size() + x.reals.ids.size();
  std::size_t band = kUsualBand;
  while (band < rows && rows / band * columns * kEntriesPerPart > entries) band *= 2;
  const std::size_t bands = (rows + band - 1) / band;
  return (rows + bands - 1) / bands;
}

/// A counting sort of each band's entries.
SparseRows transpose(const SparseRows& x, std::size_t columns, std::size_t band, int threads) {
  const std::size_t bands = (x.rows() + band - 1) / band;
  SparseRows turned;
  turned.start.resize(bands * columns + 1, x.ids.size());
  turned.values.resize(x.values.size());
  const auto sort_band = [&](std::size_t b, const auto* ids, auto* places) {
    const std::size_t first = b * band;
    const std::size_t last = std::min(x.rows(), first + band);
    std::vector<std::size_t> next(columns + 1);
    next[0] = x.start[first];
    for (std::size_t e = x.start[first], end = x.start[last]; e < end; ++e) ++next[ids[e] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::copy_n(next.begin(), columns, turned.start.data() + b * columns);
    const bool has_values = !x.values.empty();
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t e = x.start[row], end = x.start[row + 1]; e < end; ++e) {
        const std::size_t to = next[ids[e]]++;
        places[to] = static_cast<std::remove_pointer_t<decltype(places)>>(row - first);
        if (has_values) turned.values[to] = x.values[e];
      }
    }
  };
  turned.ids.fill(
      x.ids.size(), band - 1,
      [&](auto* places) {
        x.ids.visit([&](const auto* ids) {
          for_each("kccd::transpose", bands, threads,
                   [&](std::size_t b, int) { sort_band(b, ids, places); });
        });
      },
      threads);
  return turned;
}

SparseRows select(const SparseRows& x, const std::vector<std::uint32_t>& place, std::size_t kept,
                  int threads) {
  constexpr std::size_t kRows = 2048;
  const auto each_row = [&](const auto& use) {
    x.ids.visit([&](const auto* ids) {
      for_each("kccd::select_columns", (x.rows() + kRows - 1) / kRows, threads,
               [&](std::size_t b, int) {
                 const std::size_t last = std::min(x.rows(), (b + 1) * kRows);
                 for (std::size_t row = b * kRows; row < last; ++row) use(row, ids);
               });
    });
  };
  SparseRows chosen;
  chosen.start.resize(x.start.size());
  each_row([&](std::size_t row, const auto* ids) {
    std::size_t count = 0;
    for (std::size_t e = x.start[row], end = x.start[row + 1]; e < end; ++e)
      count += place[ids[e]] != kLeftOut ? 1 : 0;
    chosen.start[row + 1] = count;
  });
  std::partial_sum(chosen.start.begin(), chosen.start.end(), chosen.start.begin());
  const bool has_values = !x.values.empty();
  chosen.values.resize(has_values ? chosen.start.back() : 0);
  chosen.ids.fill(
      chosen.start.back(), kept,
      [&](auto* to) {
        // Each entry is written, and the next overwrites it if it is left out.
        each_row([&](std::size_t row, const auto* ids) {
          for (std::size_t e = x.start[row], k = chosen.start[row], end = chosen.start[row + 1];
               k < end; ++e) {
            const std::uint32_t j = place[ids[e]];
            to[k] = static_cast<std::remove_pointer_t<decltype(to)>>(j);
            if (has_values) chosen.values[k] = x.values[e];
            k += j != kLeftOut ? 1 : 0;
          }
        });
      },
      threads);
  return chosen;
}

/// The parts of some columns in each band of a transpose.
SparseRows copy_parts(const SparseRows& turned, const RowMatrix& x,
                      const std::vector<std::uint32_t>& kept, int threads) {
  SparseRows copy;
  for (std::size_t b = 0; b < x.bands(); ++b)
    for (const std::size_t j : kept)
      copy.start.push_back(copy.start.back() + turned.start[b * x.columns + j + 1] -
                           turned.start[b * x.columns + j]);
  copy.values.resize(turned.values.empty() ? 0 : copy.start.back());
  const auto copy_band = [&](std::size_t b, const auto* from, auto* to) {
    const std::size_t* start = copy.start.data() + b * kept.size();
    for (std::size_t k = 0; k < kept.size(); ++k)
      std::copy_n(from + turned.start[b * x.columns + kept[k]], start[k + 1] - start[k],
                  to + start[k]);
  };
  copy.ids.fill(
      copy.start.back(), x.band - 1,
      [&](auto* to) {
        for_each("kccd::copy_columns", x.bands(), threads, [&](std::size_t b, int) {
          turned.ids.visit([&](const auto* from) { copy_band(b, from, to); });
          if (!copy.values.empty()) copy_band(b, turned.values.data(), copy.values.data());
        });
      },
      threads);
  return copy;
}

SparseView view_of(const SparseRows& x) {
  SparseView view{x.start.data(), nullptr, nullptr, x.values.data()};
  x.ids.visit([&](const auto* ids) {
    if constexpr (sizeof(*ids) == sizeof(std::uint16_t)) {
      view.narrow_ids = ids;
    } else {
      view.wide_ids = ids;
    }
  });
  return view;
}

}  // namespace

RowRuns::RowRuns(const RowTable& table) : model(regression_of(table.model)) {
  const Responses& rows = *table.responses;
  with_model(model, [&](auto kind) {
    stratified = kind.kStratified;
    if (stratified) start = rows.stratum_start;
    for (std::size_t i = 0; !stratified && i < rows.rows() + kRowsInRun; i += kRowsInRun)
      start.push_back(static_cast<std::uint32_t>(std::min(i, rows.rows())));
    for (std::size_t run = 0; run < count(); ++run) {
      std::size_t cases = 0;
      for (std::size_t i = start[run]; i < start[run + 1]; ++i)
        cases += rows.y[i] > 0 && rows.weights[i] > 0 ? 1 : 0;
      scratch = std::max(scratch, kind.scratch(start[run + 1] - start[run], cases));
    }
  });
}

std::vector<double> row_weights(const Responses& responses, const Weights& of_subjects) {
  std::vector<double> weights = responses.weights;
  for (std::size_t i = 0; i < weights.size() && !of_subjects.empty(); ++i)
    weights[i] *= of_subjects[responses.subjects[i]];
  return weights;
}

RowMatrix::RowMatrix(std::shared_ptr<const Design> x, std::size_t column_count, int threads)
    : by_row(std::move(x)),
      columns(column_count),
      band(band_for(*by_row, columns)),
      by_column{transpose(by_row->indicators, columns, band, threads),
                transpose(by_row->reals, columns, band, threads)} {
  cut_slices(threads);
}

RowMatrix::RowMatrix(const RowMatrix& whole, const std::vector<std::uint32_t>& kept, int threads)
    : columns(kept.size()),
      band(whole.band),
      by_column{copy_parts(whole.by_column.indicators, whole, kept, threads),
                copy_parts(whole.by_column.reals, whole, kept, threads)} {
  std::vector<std::uint32_t> place(whole.columns, kLeftOut);
  for (std::uint32_t k = 0; k < kept.size(); ++k) place[kept[k]] = k;
  by_row =
      std::make_shared<Design>(Design{select(whole.by_row->indicators, place, columns, threads),
                                      select(whole.by_row->reals, place, columns, threads)});
  cut_slices(threads);
}

void RowMatrix::cut_slices(int threads) {
  slices = {0};
  std::vector<std::size_t> work(columns, bands() * kEntriesPerPart);
  for (const SparseRows* part : {&by_column.indicators, &by_column.reals})
    for (std::size_t b = 0, k = 0; b < bands(); ++b)
      for (std::size_t j = 0; j < columns; ++j, ++k) work[j] += part->start[k + 1] - part->start[k];
  std::partial_sum(work.begin(), work.end(), work.begin());
  // Each share reads all rows' lanes, so there are few.
  const std::size_t shares = threads > 1 ? 2 * static_cast<std::size_t>(threads) : 1;
  for (std::size_t share = 1; share <= shares && columns > 0; ++share)
    slices.push_back(std::upper_bound(work.begin(), work.end(), work.back() * share / shares) -
                     work.begin());
}

MatrixView view_of(const Design& design) {
  return {view_of(design.indicators),
          design.reals.ids.size() > 0 ? view_of(design.reals) : SparseView{}};
}

}  // namespace kccd::detail
