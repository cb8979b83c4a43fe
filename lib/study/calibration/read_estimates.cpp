#include "study/calibration/read_estimates.hpp"

#include <cmath>

#include "io/text/table.hpp"
#include "io/values/spelling.hpp"

namespace kccd {
namespace detail {

double read_figure(Row& row, std::size_t column) {
  if (row.missing(column)) return NAN;
  const std::string word = fold_name(row.field(column));
  if (word != "inf" && word != "infinity") return row.number(column);
  return row.field(column).find('-') != kNone ? -HUGE_VAL : HUGE_VAL;
}

std::vector<RawEstimate> read_estimates(TextSource source) {
  using Rows = std::vector<RawEstimate>;
  Table table(std::move(source), {{"estimate", "log_rr"}, {"se", "se_log_rr"}, {"true_log_rr"}});
  const std::optional<std::size_t> names = table.find({"row"});
  Reporter unheard;
  Rows rows;
  table.read<Rows>(
      1, unheard,
      [&](Row& row, Rows& part) {
        RawEstimate raw{names && !row.missing(*names) ? std::string(row.id(*names)) : "",
                        read_figure(row, table[0]), read_figure(row, table[1])};
        if (is_total(row.field(0))) raw.name = row.field(0);
        if (raw.se < 0) reject("{} is negative", row.heading(table[1]));
        if (!row.missing(table[2])) raw.true_log_rr = row.number(table[2]);
        if (!std::isfinite(raw.true_log_rr.value_or(0)))
          reject("{} is not finite", row.heading(table[2]));
        part.push_back(std::move(raw));
      },
      [&](Rows& part) {
        for (RawEstimate& raw : part) {
          if (raw.name.empty()) raw.name = std::to_string(rows.size() + 1);
          rows.push_back(std::move(raw));
        }
      });
  return rows;
}

}  // namespace detail

std::vector<RawEstimate> read_raw_estimates(const std::string& path, const std::string& encoding) {
  return detail::read_estimates(detail::TextSource(path, encoding));
}

}  // namespace kccd
