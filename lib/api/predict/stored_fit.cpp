#include "api/predict/stored_fit.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>

#include "data/models.hpp"
#include "io/files/replacement.hpp"
#include "io/text/table.hpp"
#include "kccd/predict.hpp"
#include "options/table.hpp"
#include "report/documents.hpp"
#include "report/files/summary.hpp"
#include "study/calibration/read_estimates.hpp"

namespace kccd {
namespace detail {
namespace {

Result read_summary(const std::string& folder) {
  const std::string path = (std::filesystem::path(folder) / "summary.json").string();
  recover_outputs(folder);
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    refuse("{}: there is no summary.json, so this is no folder of results", folder);
  const Json summary = Json::parse(std::ifstream(path), nullptr, false);
  const auto has = [&](const char* key, bool (Json::*is_kind)() const noexcept) {
    return summary.contains(key) && (summary[key].*is_kind)();
  };
  if (!has("converged", &Json::is_boolean)) refuse("{}: this is not the summary of a fit", path);
  if (has("format_version", &Json::is_number) && summary["format_version"] > kFormatVersion)
    refuse("{}: the results are in the format of a later kccd", path);
  if (has("outcomes", &Json::is_array))
    refuse("{}: this is a study of several outcomes; give the folder of one", folder);
  try {
    Result fit = empty_fit(summary.value(kModelKey, name(Model::sccs)));
    fit.converged = summary["converged"];
    if (summary.value("prior", "") == name(Prior::mixture)) fit.options.prior = Prior::mixture;
    return fit;
  } catch (const std::exception&) {
    refuse("{}: the model {} is not known", path, summary[kModelKey].dump());
  }
}

/// The name that csv_text() has written.
std::string without_apostrophe(std::string_view cell) {
  const bool added = cell.size() > 1 && cell[0] == '\'' && looks_like_formula(cell.substr(1));
  return std::string(cell.substr(added ? 1 : 0));
}

}  // namespace

Result empty_fit(const std::string& model) {
  Result fit;
  fit.model = model_named(model);
  fit.converged = true;
  return fit;
}

void add_estimate(Result& fit, std::string covariate, double estimate, std::string_view status) {
  for (const Status known : {Status::ok, Status::constant, Status::aliased, Status::infinite,
                             Status::not_converged, Status::withheld}) {
    if (status != name(known)) continue;
    if (known == Status::ok && !std::isfinite(estimate))
      refuse("covariate {} has the status ok, but no finite estimate", quote(covariate));
    Estimate& row = fit.estimates.emplace_back();
    row.name = std::move(covariate);
    row.estimate = estimate;
    row.status = known;
    if (known == Status::infinite || known == Status::not_converged) fit.converged = false;
    return;
  }
  refuse("covariate {} has the unknown status {}", quote(covariate), quote(status));
}

}  // namespace detail

Result read_fit(const std::string& directory) {
  using namespace detail;
  struct Stored {
    std::string covariate;
    double estimate;
    std::string status;
    std::size_t line;
    std::optional<Exposure> exposure;
  };
  Result fit = read_summary(directory);
  Table table(TextSource((std::filesystem::path(directory) / "estimates.csv").string()),
              {{"covariate"}, {"estimate"}, {"status"}}, DecimalMark::point);
  const auto rows = table.find({"exposed_subjects"});
  const auto time = table.find({"exposed_days"});
  const bool scales_by_time = facts_of(fit.model).time == Need::optional && rows && time;
  const auto exposure = [&](Row& row) -> std::optional<Exposure> {
    if (!scales_by_time) return std::nullopt;
    const double count = std::clamp<double>(row.number(*rows), 0, UINT32_MAX);
    return Exposure{static_cast<std::size_t>(count), row.number(*time)};
  };
  // Under the mixture, predictions are from the posterior's means.
  const auto mean = table.find({"post_mean"});
  const auto effect = [&](Row& row) {
    const bool has_mean = fit.options.prior == Prior::mixture && mean && !row.missing(*mean);
    return read_figure(row, has_mean ? *mean : table[1]);
  };
  std::set<std::string> seen;
  Reporter unheard;
  table.read<std::vector<Stored>>(
      1, unheard,
      [&](Row& row, std::vector<Stored>& part) {
        part.push_back({without_apostrophe(row.field(table[0])), effect(row),
                        std::string(row.field(table[2])), row.line(), exposure(row)});
      },
      [&](std::vector<Stored>& part) {
        for (Stored& row : part) {
          try {
            if (!seen.insert(row.covariate).second)
              refuse("a second estimate for {}", quote(row.covariate));
            add_estimate(fit, std::move(row.covariate), row.estimate, row.status);
          } catch (const InputError& error) {
            refuse_at(table.file(), row.line, "{}", error.what());
          }
          fit.estimates.back().exposed = row.exposure;
        }
      });
  if (facts_of(fit.model).has_intercept && seen.count(kIntercept) == 0)
    refuse("{}: there is no estimate for {}", table.file(), kIntercept);
  return fit;
}

}  // namespace kccd
