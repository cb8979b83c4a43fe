#include "report/draw_columns.hpp"

namespace kccd::detail {
namespace {

void add_column(DrawColumns& columns, std::string name,
                const std::shared_ptr<const Posterior>& posterior) {
  columns.names.push_back(std::move(name));
  columns.draws.push_back(posterior && !posterior->draws.empty() ? &posterior->draws : nullptr);
}

}  // namespace

DrawColumns covariate_draws(const Result& result) {
  DrawColumns columns;
  if (!result.sampling || !result.options.save_draws) return columns;
  for (const Estimate& row : result.estimates) add_column(columns, row.name, row.posterior);
  return columns;
}

DrawColumns prior_draws(const Result& result) {
  DrawColumns columns;
  if (!result.sampling || !result.options.save_draws) return columns;
  for (const Estimate& row : result.class_effects)
    add_column(columns, "group:" + row.name, row.posterior);
  if (result.sampling->variance) add_column(columns, "variance", result.sampling->variance);
  if (result.sampling->group_variance)
    add_column(columns, "group_variance", result.sampling->group_variance);
  return columns;
}

}  // namespace kccd::detail
