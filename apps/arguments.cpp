#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>
#include <set>

#include "apps/commands.hpp"
#include "apps/world.hpp"

namespace kccd::app {
namespace {

/// Offers those that have the mark `of_command`, or all.
void add_settings(CLI::App& command, const std::vector<OptionInfo>& table,
                  bool OptionInfo::*of_command, Settings& settings) {
  for (const OptionInfo& option : table) {
    if (of_command != nullptr && !(option.*of_command)) continue;
    const std::string name = option.name;
    const std::string flags = (name == "omop" ? "DIR,--" : "--") + name;
    const auto take = [&settings, name](const std::vector<std::string>& values) {
      settings.emplace_back(name, values);
    };
    command.option_defaults()->group(option.group);
    if (option.kind == OptionInfo::flag) {
      command.add_flag_function(
          flags, [take](std::int64_t votes) { take({votes > 0 ? "true" : "false"}); }, option.help);
    } else if (option.kind == OptionInfo::value) {
      command
          .add_option_function<std::string>(
              flags, [take](const std::string& value) { take({value}); }, option.help)
          ->type_name(option.placeholder);
    } else {
      command.add_option_function<std::vector<std::string>>(flags, take, option.help)
          ->delimiter(option.kind == OptionInfo::list ? ',' : '\0')
          ->allow_extra_args(false)
          ->type_name(option.placeholder);
    }
  }
}

void add_data(CLI::App& command, std::string& data) {
  command
      .add_option("DATA", data,
                  "BSCCS text, a wide table, a .kccd file, or a folder with outcomes.csv and "
                  "covariates.csv")
      ->required();
}

void add_threads(CLI::App& command, int& threads) {
  command.add_option("--threads", threads, "Default: all cores")
      ->check(CLI::Range(0, 1024).description(""));
}

CLI::App* add_study(CLI::App& app, std::optional<std::string>& config, Settings& settings) {
  CLI::App& study = *app.add_subcommand("study", "Run a whole study, from records to a report");
  study.footer(
      "Examples:\n"
      "  Screen all drugs:  kccd study --omop cdm --outcome 192671 --out results\n"
      "  Study one:         kccd study --periods p.csv --exposures x.csv --events e.csv \\\n"
      "                       --focus mmr --windows 0..7,8..14 --age-splines 4 --out results\n"
      "  Repeat a study:    kccd study --config results/study.toml --out again");
  study
      .add_option_function<std::string>(
          "--config", [&config](const std::string& file) { config = file; },
          "Options in TOML, which those on the command line overrule")
      ->type_name("FILE");
  add_settings(study, study_options(), nullptr, settings);
  return &study;
}

CLI::App* add_fit(CLI::App& app, FitArguments& arguments, Settings& settings, Settings& reading) {
  CLI::App& fit = *app.add_subcommand(
      "fit", "Estimate each covariate's rate, odds or hazard ratio, and write a report");
  fit.footer(
      "Examples:\n"
      "  Screen all drugs:  kccd fit eras.txt --draws auto --out results\n"
      "  Study one:         kccd fit eras.txt --unpenalized mmr --profile mmr --out results\n"
      "  Fit a regression:  kccd fit cohort --model logistic --out results");
  add_data(fit, arguments.data);
  fit.add_option("--out", arguments.out, "The folder for the results")
      ->required()
      ->type_name("DIR");
  add_settings(fit, study_options(), &OptionInfo::of_fit, settings);
  add_settings(fit, read_options(), nullptr, reading);
  return &fit;
}

CLI::App* add_predict(CLI::App& app, PredictArguments& arguments, Settings& reading) {
  CLI::App& predict =
      *app.add_subcommand("predict", "Apply a fit to rows, as for propensity scores");
  predict.footer(
      "A prediction is the probability for logistic, the expected count for poisson, and "
      "otherwise\n"
      "the ratio against a row of zeros. The model is that of RESULTS, and DATA needs no "
      "outcome.\n\n"
      "Example:\n  kccd predict results cohort --out scores.csv");
  predict.add_option("RESULTS", arguments.results, "The folder that kccd fit wrote")->required();
  predict
      .add_option("DATA", arguments.data,
                  "A wide table, a regression's .kccd file, or a folder with outcomes.csv and "
                  "covariates.csv")
      ->required();
  predict.add_option("--out", arguments.out, "The file to write: rowId,prediction")
      ->required()
      ->type_name("FILE");
  add_threads(predict, arguments.read.threads);
  add_settings(predict, read_options(), nullptr, reading);
  for (const char* needless : {"--model", "--outcome", "--joint-outcomes"})
    predict.get_option(needless)->group("");
  return &predict;
}

CLI::App* add_calibrate(CLI::App& app, CalibrateArguments& arguments) {
  CLI::App& calibrate =
      *app.add_subcommand("calibrate", "Calibrate any estimates against negative controls");
  calibrate.footer("Example:\n  kccd calibrate table.csv --out calibration");
  calibrate
      .add_option("TABLE", arguments.table,
                  "estimate,se,true_log_rr, as logs; the last is 0 for a negative control, and "
                  "empty where it is not known")
      ->required();
  calibrate.add_option("--encoding", arguments.encoding, "That of the table; default: UTF-8")
      ->type_name("NAME");
  calibrate.add_option("--out", arguments.out, "The folder for the results")
      ->required()
      ->type_name("DIR");
  return &calibrate;
}

CLI::App* add_convert(CLI::App& app, ConvertArguments& arguments, Settings& reading) {
  CLI::App& convert = *app.add_subcommand(
      "convert", "Store data in a binary form that opens much faster than text");
  convert.footer("Example:\n  kccd convert eras.txt --out eras.kccd");
  add_data(convert, arguments.data);
  convert.add_option("--out", arguments.out, "The file to write")
      ->required()
      ->type_name("FILE.kccd");
  add_threads(convert, arguments.read.threads);
  add_settings(convert, read_options(), nullptr, reading);
  convert.add_option("--labels", arguments.labels, "covariate,label: names for the outputs")
      ->type_name("FILE");
  return &convert;
}

CLI::App* add_eras(CLI::App& app, ErasArguments& arguments, Settings& settings) {
  CLI::App& eras = *app.add_subcommand("eras", "Cut raw records into eras");
  eras.footer(
      "Examples:\n"
      "  kccd eras --periods p.csv --exposures x.csv --events e.csv --windows 0..7,8..14 --out "
      "eras.txt\n"
      "  kccd eras --omop cdm --outcome 192671 --washout 180 --min-age 18y --out eras.kccd");
  EraOptions& options = arguments.options;
  eras.add_option("--out", arguments.out,
                  "The file to write: BSCCS text, or binary if it ends in .kccd")
      ->required()
      ->type_name("FILE");
  add_threads(eras, options.threads);

  add_settings(eras, study_options(), &OptionInfo::of_eras, settings);
  eras.option_defaults()->group("Events");
  eras.add_option("--outcome", options.outcomes,
                  "An outcome's name, concept id or cohort id; may be repeated")
      ->allow_extra_args(false)
      ->type_name("ID");
  return &eras;
}

CLI::App* add_simulate(CLI::App& app, SimulateArguments& arguments, Settings& settings) {
  CLI::App& simulate = *app.add_subcommand("simulate", "Write data with known effects");
  simulate.footer(
      "Example:\n  kccd simulate --subjects 5000 --drugs 100 --out eras.txt --truth truth.csv");
  simulate
      .add_option("--out", arguments.out,
                  "The file to write: BSCCS text, or binary if it ends in .kccd")
      ->required()
      ->type_name("FILE");
  simulate.add_option("--truth", arguments.truth, "Write the true effects here")->type_name("FILE");
  add_settings(simulate, simulation_options(), nullptr, settings);
  return &simulate;
}

}  // namespace

void overrule(const Settings& settings, StudyOptions& options) {
  // Either of these two replaces the config's choice of outcomes.
  for (const auto& setting : settings)
    if (setting.first == "outcome" || setting.first == "all-outcomes")
      options.outcomes.clear(), options.all_outcomes = false;
  for (const auto& [name, values] : settings) set_option(options, name, values);
}

int run(int argc, char** argv) {
  CLI::App app(
      "Finds which drugs raise the risk of an adverse event: the Bayesian self-controlled case "
      "series.\nAlso fits large logistic, Poisson, conditional logistic and Cox regressions.",
      "kccd");
  app.set_version_flag("--version", std::string("kccd ") + version());
  app.footer(
      "Example:\n  kccd study --omop cdm --outcome 192671 --out results\n\nEach command has more "
      "in its own --help.");
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  FitArguments fit_arguments;
  PredictArguments predict_arguments;
  CalibrateArguments calibrate_arguments;
  ConvertArguments convert_arguments;
  ErasArguments eras_arguments;
  SimulateArguments simulate_arguments;
  std::optional<std::string> config;
  Settings settings;
  Settings reading;
  Settings simulation;
  const CLI::App* study = add_study(app, config, settings);
  const CLI::App* fit = add_fit(app, fit_arguments, settings, reading);
  const CLI::App* predict = add_predict(app, predict_arguments, reading);
  const CLI::App* calibrate = add_calibrate(app, calibrate_arguments);
  const CLI::App* convert = add_convert(app, convert_arguments, reading);
  const CLI::App* eras = add_eras(app, eras_arguments, settings);
  const CLI::App* simulate = add_simulate(app, simulate_arguments, simulation);
  const CLI::App* info =
      app.add_subcommand("info", "Show the version, backends, devices and vector instructions")
          ->footer("Example:\n  kccd info");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return is_leader() ? app.exit(request) : kDone;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + " (see --help)");
  }

  StudyOptions options = config ? read_study_options(*config) : StudyOptions();
  if (*eras) options.eras = eras_arguments.options;
  // Scripts may give `eras` an empty value for the default of these.
  const std::set<std::string> may_be_empty = {"washout", "age-splines", "season-splines",
                                              "age-cuts", "season-cuts"};
  const auto is_default = [&](const auto& setting) {
    return *eras && may_be_empty.count(setting.first) > 0 &&
           setting.second == std::vector<std::string>{""};
  };
  settings.erase(std::remove_if(settings.begin(), settings.end(), is_default), settings.end());
  overrule(settings, options);
  ReadOptions& read = *fit       ? fit_arguments.read
                      : *predict ? predict_arguments.read
                                 : convert_arguments.read;
  for (const auto& [name, values] : reading) set_option(read, name, values);
  for (const auto& [name, values] : simulation)
    set_option(simulate_arguments.options, name, values);
  eras_arguments.options = options.eras;
  fit_arguments.fit = options.fit;
  fit_arguments.groups = options.groups;
  fit_arguments.labels = options.labels;

  if (*study) return on_leader([&] { return run_study(options); });
  if (*fit) return run_fit(std::move(fit_arguments));
  if (*predict) return on_leader([&] { return run_predict(predict_arguments); });
  if (*calibrate) return on_leader([&] { return run_calibrate(calibrate_arguments); });
  if (*convert) return on_leader([&] { return run_convert(convert_arguments); });
  if (*eras) return on_leader([&] { return run_eras(eras_arguments); });
  if (*simulate) return on_leader([&] { return run_simulate(simulate_arguments); });
  if (*info) return on_leader(run_info);
  if (is_leader()) std::cerr << app.help();
  return kBadInput;
}

}  // namespace kccd::app
