#include <nlohmann/json.hpp>

#include "kccd/info.hpp"
#include "report/documents.hpp"

namespace kccd::detail {

std::string summary_json(const Result& result) {
  using Json = nlohmann::ordered_json;
  const auto or_null = [](const std::optional<double>& value) {
    return value ? Json(*value) : Json();
  };
  const FitOptions& options = result.options;
  Json json;
  json["format_version"] = kFormatVersion;
  json["version"] = version();
  json["converged"] = result.converged;
  json["subjects"] = result.subjects;
  json["dropped_subjects"] = result.dropped_subjects;
  json["eras"] = result.eras;
  json["events"] = result.events;
  json["covariates"] = result.estimates.size();
  json["nonzeros"] = result.nonzeros;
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
  json["failed_replicates"] = result.failed_replicates;
  json["warnings"] = result.warnings;
  Json& seconds = json["seconds"];
  seconds["read"] = result.seconds.read;
  seconds["fit"] = result.seconds.fit;
  seconds["cv"] = result.seconds.cv;
  seconds["bootstrap"] = result.seconds.bootstrap;
  seconds["profile"] = result.seconds.profile;
  seconds["intervals"] = result.seconds.intervals;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace kccd::detail
