// Which columns of a regression are correlated.
#include <bitset>
#include <cmath>
#include <numeric>

#include "likelihood/clusters.hpp"
#include "likelihood/rows/row_likelihood.hpp"

namespace kccd::detail {
namespace {

/// A column in a share q of the rows is looked at in q / (1 - q) times as many as this, which show
/// a correlation about as well as this many rows of all would.
constexpr double kRowsWorth = 128;
constexpr double kFewestRows = 5;
/// What chance explains: so many meetings in a few rows, and so many standard deviations in many.
constexpr double kMeetingsByChance = 1.5;
constexpr double kMarginOfChance = 2;

struct LookedAt {
  double share;
  std::size_t entries;
  std::size_t rows;
};

std::vector<LookedAt> plan_looks(const RowTable& table) {
  std::vector<LookedAt> looks;
  for (const ColumnFacts& column : table.columns) {
    const double share = column.nonzeros / static_cast<double>(table.era_count);
    const double wanted =
        share < 1 ? kFewestRows + kRowsWorth * std::min(share / (1 - share), 4.0) : 0;
    looks.push_back({share, static_cast<std::size_t>(column.nonzeros),
                     static_cast<std::size_t>(std::min(wanted, column.nonzeros))});
  }
  return looks;
}

/// Calls use(row) for rows that are evenly spread over those of column j. Each is the shortest of a
/// few, which is the quickest to read, and has the fewest entries by chance.
template <class Use>
void each_row_looked_at(const RowMatrix& x, std::size_t j, bool is_real, const LookedAt& look,
                        const Use& use) {
  constexpr std::size_t kFew = 4;
  const std::size_t* start = x.by_row->indicators.start.data();
  const auto length = [&](std::size_t row) { return start[row + 1] - start[row]; };
  const SparseRows& parts = is_real ? x.by_column.reals : x.by_column.indicators;
  for (std::size_t b = 0, before = 0, k = 0; b < x.bands(); ++b) {
    const std::size_t first = parts.start[b * x.columns + j];
    const std::size_t end = before + parts.start[b * x.columns + j + 1] - first;
    for (; k < look.rows && k * look.entries / look.rows < end; ++k) {
      const std::size_t from = k * look.entries / look.rows;
      const std::size_t to = std::min({from + kFew, end, (k + 1) * look.entries / look.rows});
      std::size_t shortest = b * x.band + parts.ids[first + from - before];
      for (std::size_t e = from + 1; e < to; ++e)
        if (const std::size_t row = b * x.band + parts.ids[first + e - before];
            length(row) < length(shortest))
          shortest = row;
      use(shortest);
    }
    before = end;
  }
}

/// The levels of a factor, such as age groups, never meet, and together they are flat in the
/// likelihood. So each column is linked to the commonest that it avoids beyond all chance.
void link_exclusive(const RowMatrix& x, const std::vector<LookedAt>& looks,
                    std::vector<Link>& links) {
  constexpr std::size_t kCommon = 512;
  constexpr std::size_t kMostRows = 512;
  constexpr double kMeetingsMissed = 12;
  // It ranks below near copies, and above mere company.
  constexpr double kExclusiveLink = 0.4;
  std::vector<std::uint32_t> common(x.columns);
  std::iota(common.begin(), common.end(), 0);
  std::stable_sort(common.begin(), common.end(),
                   [&](std::size_t a, std::size_t b) { return looks[a].share > looks[b].share; });
  common.resize(std::min(kCommon, common.size()));
  const SparseRows& first_band = x.by_column.indicators;
  std::vector<std::bitset<kCommon>> in_row(std::min(x.band, x.rows()));
  first_band.ids.visit([&](const auto* rows) {
    for (std::size_t k = 0; k < common.size(); ++k)
      for (std::size_t e = first_band.start[common[k]]; e < first_band.start[common[k] + 1]; ++e)
        in_row[rows[e]][k] = true;
    for (std::uint32_t a = 0; a < x.columns; ++a) {
      const std::size_t count = std::min(kMostRows, first_band.start[a + 1] - first_band.start[a]);
      std::bitset<kCommon> met;
      for (std::size_t e = 0; e < count; ++e) met |= in_row[rows[first_band.start[a] + e]];
      for (std::size_t k = 0; k < common.size(); ++k) {
        const double own = looks[a].share;
        const double other = looks[common[k]].share;
        if (static_cast<double>(count) * other < kMeetingsMissed || other < own) break;
        if (met[k] || first_band.start[common[k]] == first_band.start[common[k] + 1]) continue;
        links.push_back({kExclusiveLink, a, common[k]});
        break;
      }
    }
  });
}

}  // namespace

// To commoner columns. The correlation of two is (P(b | a) - q_b) sqrt(q_a / (1 - q_a)) /
// sqrt(q_b (1 - q_b)), from which what chance explains is taken off.
std::vector<Link> RowLikelihood::links() {
  if (links_) return *links_;
  const std::vector<LookedAt> looks = plan_looks(table_);
  const Design& x = *table_.design;
  const auto neighbours = [&](std::uint32_t a, const auto& meet) {
    std::vector<std::size_t> rows;
    each_row_looked_at(
        layout_.matrix, a, table_.columns[a].has_values, looks[a], [&](std::size_t row) {
          rows.push_back(row);
          x.indicators.ids.visit([&](const auto* ids) {
            for (std::size_t e = x.indicators.start[row]; e < x.indicators.start[row + 1]; e += 32)
              prefetch<2>(ids + e);
          });
        });
    for (const std::size_t row : rows)
      x.for_each_entry(row, [&](std::uint32_t b, double) { meet(b); });
  };
  const auto similarity = [&](std::uint32_t a, std::uint32_t b, std::uint32_t together) {
    // A third of the rows would make a weak link even to a column that is no commoner.
    if (3 * std::size_t{together} <= looks[a].rows) return 0.0;
    const double own = looks[a].share;
    const double other = looks[b].share;
    if (other < own || other == 1) return 0.0;
    const auto rows = static_cast<double>(looks[a].rows);
    const double spread = std::sqrt(other * (1 - other));
    return (((together - kMeetingsByChance) / rows - other) / spread -
            kMarginOfChance / std::sqrt(rows)) *
           std::sqrt(own / (1 - own));
  };
  links_ = find_links(looks.size(), neighbours, similarity, threads());
  link_exclusive(layout_.matrix, looks, *links_);
  std::sort(links_->begin(), links_->end());
  return *links_;
}

/// Columns stay linked through those that are left out.
std::vector<Link> RowLikelihood::links_among(const std::vector<std::uint32_t>& columns) {
  if (!clusters_) clusters_ = find_clusters(*this, {});
  std::vector<Link> links;
  for (std::size_t b = 0; b < clusters_->count(); ++b) {
    std::optional<std::uint32_t> last;
    for (std::size_t p = clusters_->start[b]; p < clusters_->start[b + 1]; ++p) {
      const auto found = std::lower_bound(columns.begin(), columns.end(), clusters_->members[p]);
      if (found == columns.end() || *found != clusters_->members[p]) continue;
      const auto place = static_cast<std::uint32_t>(found - columns.begin());
      if (last) links.push_back({1, *last, place});
      last = place;
    }
  }
  return links;
}

}  // namespace kccd::detail
