#include "report/files/summary.hpp"

#include "kccd/info.hpp"
#include "report/documents.hpp"

namespace kccd::detail {

Json json_count(std::size_t count) { return is_hidden(count) ? Json() : Json(count); }

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string summary_text(Json summary, Model model) {
  summary[kModelKey] = name(model);
  return json_text(summary);
}

Json summary_json(const Result& result, const std::vector<std::string>& warnings) {
  const auto or_null = [](const std::optional<double>& value) {
    return value ? Json(*value) : Json();
  };
  const FitOptions& options = result.options;
  Json json;
  json["format_version"] = kFormatVersion;
  json["version"] = version();
  json["converged"] = result.converged;
  json["subjects"] = json_count(result.subjects);
  json["dropped_subjects"] = json_count(result.dropped_subjects);
  json["eras"] = json_count(result.eras);
  json["events"] = json_count(result.events);
  json["covariates"] = result.estimates.size();
  json["nonzeros"] = json_count(result.nonzeros);
  json["prior"] = name(options.prior);
  json["variance"] = or_null(options.variance);
  json["groups"] = result.class_effects.size();
  json["group_variance"] = or_null(options.group_variance);
  json["unpenalized"] = options.unpenalized;
  json["log_likelihood"] = result.log_likelihood;
  json["log_posterior"] = result.log_posterior;
  json["iterations"] = result.iterations;
  json["stopping"] = name(options.stopping);
  json["tolerance"] = or_null(options.tolerance);
  json["engine"] = name(options.engine);
  json["backend"] = name(options.backend);
  json["threads"] = options.threads;
  json["ranks"] = result.ranks;
  json["vectors"] = result.vectors;
  json["precision"] = name(options.precision);
  json["finished_in_double"] = result.finished_in_double;
  json["seed"] = options.seed;
  json["folds"] = result.cv.empty() ? 0 : options.folds;
  json["replicates"] = options.bootstrap;
  json["failed_replicates"] =
      result.failed_replicates < 0 ? Json() : Json(result.failed_replicates);
  json["warnings"] = warnings;
  if (const auto& sampling = result.sampling) {
    const auto describe = [](const std::shared_ptr<const Posterior>& of) {
      if (!of) return Json();
      return Json{{"mean", of->mean},          {"sd", of->sd},
                  {"median", of->median},      {"lower", of->limits.lower},
                  {"upper", of->limits.upper}, {"ess", of->ess},
                  {"rhat", of->rhat},          {"ess_tail", of->ess_tail}};
    };
    json["draws"] = sampling->draws;
    json["chains"] = sampling->chains;
    json["warm_up"] = sampling->warm_up;
    json["thinning"] = sampling->thinning;
    json["passes"] = sampling->passes;
    json["acceptance_rate"] = sampling->acceptance_rate;
    json["mixed"] = sampling->mixed;
    json["fdr"] = or_null(options.fdr);
    json["variance_posterior"] = describe(sampling->variance);
    json["group_variance_posterior"] = describe(sampling->group_variance);
  }
  Json& seconds = json["seconds"];
  seconds["read"] = result.seconds.read;
  seconds["fit"] = result.seconds.fit;
  seconds["cv"] = result.seconds.cv;
  seconds["bootstrap"] = result.seconds.bootstrap;
  seconds["profile"] = result.seconds.profile;
  seconds["intervals"] = result.seconds.intervals;
  seconds["posterior"] = result.seconds.posterior;
  if (result.strata > 0) json["strata"] = result.strata;
  if (!result.prior_reason.empty()) json["prior_reason"] = result.prior_reason;
  if (result.weighted) json["weighted"] = true;
  return json;
}

}  // namespace kccd::detail
