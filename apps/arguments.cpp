#include <CLI/CLI.hpp>
#include <iostream>
#include <set>

#include "apps/commands.hpp"
#include "apps/world.hpp"

namespace kccd::app {
namespace {

template <class Enum>
void add_choice(CLI::App& command, const char* flag, Enum& target,
                const std::map<std::string, Enum>& choices, const char* help) {
  command
      .add_option_function<std::string>(
          flag, [&target, choices](const std::string& word) { target = choices.at(word); }, help)
      ->check(CLI::IsMember(choices))
      ->type_name("");
}

template <class Value>
CLI::Option* add_list(CLI::App& command, const char* flag, std::vector<Value>& target,
                      const char* help) {
  return command.add_option(flag, target, help)
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B");
}

/// The options of the library's table that a command line gives, each with all its values.
using Settings = std::vector<std::pair<std::string, std::vector<std::string>>>;

/// Offers those that have the mark `of_command`, or all.
void add_settings(CLI::App& command, bool OptionInfo::*of_command, Settings& settings) {
  for (const OptionInfo& option : study_options()) {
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

/// CLI11 would read -1 as a huge count.
template <class Value>
void add_count(CLI::App& command, const char* flag, Value& target, const char* help) {
  const auto unsigned_only = [](const std::string& word) {
    return std::string(word.find('-') == std::string::npos ? "" : "must not be negative");
  };
  command.add_option(flag, target, help)->check(unsigned_only)->capture_default_str();
}

void add_data(CLI::App& command, std::string& data) {
  command
      .add_option("DATA", data,
                  "BSCCS text, a wide table, a .kccd file, or a folder with outcomes.csv and "
                  "covariates.csv")
      ->required();
}

void add_input(CLI::App& command, ReadOptions& read) {
  command.option_defaults()->group("Input");
  command.add_option("--subject-column", read.subject_column, "In a wide table; default: subject")
      ->type_name("NAME");
  command.add_option("--events-column", read.events_column, "In a wide table; default: events")
      ->type_name("NAME");
  command.add_option("--time-column", read.time_column, "In a wide table; default: time")
      ->type_name("NAME");
  add_list(command, "--ignore-columns", read.ignored_columns,
           "Columns that are no covariates, or OHDSI's weights");
  add_choice(command, "--decimal", read.decimal,
             {{"point", DecimalMark::point}, {"comma", DecimalMark::comma}},
             "The decimal mark, where a file leaves it open");
  command.add_option("--outcome", read.outcome, "The outcome to fit, in a file with several")
      ->type_name("ID");
  command.add_flag("--joint-outcomes", read.joint_outcomes,
                   "Fit all outcomes, with each drug's effects as a group");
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
  add_settings(study, nullptr, settings);
  return &study;
}

CLI::App* add_fit(CLI::App& app, FitArguments& arguments, Settings& settings) {
  CLI::App& fit =
      *app.add_subcommand("fit", "Estimate each covariate's rate ratio, and write a report");
  fit.footer(
      "Examples:\n"
      "  Screen all drugs:  kccd fit eras.txt --draws auto --out results\n"
      "  Study one:         kccd fit eras.txt --unpenalized mmr --profile mmr --out results");
  add_data(fit, arguments.data);
  fit.add_option("--out", arguments.out, "The folder for the results")
      ->required()
      ->type_name("DIR");
  add_settings(fit, &OptionInfo::of_fit, settings);
  add_input(fit, arguments.read);
  return &fit;
}

CLI::App* add_calibrate(CLI::App& app, CalibrateArguments& arguments) {
  CLI::App& calibrate =
      *app.add_subcommand("calibrate", "Calibrate any estimates against negative controls");
  calibrate.footer("Example:\n  kccd calibrate estimates.csv --out calibration");
  calibrate
      .add_option("TABLE", arguments.table,
                  "estimate,se,true_log_rr, as logs; the last is 0 for a negative control, and "
                  "empty where it is not known")
      ->required();
  calibrate.add_option("--out", arguments.out, "The folder for the results")
      ->required()
      ->type_name("DIR");
  return &calibrate;
}

CLI::App* add_convert(CLI::App& app, ConvertArguments& arguments) {
  CLI::App& convert = *app.add_subcommand(
      "convert", "Store data in a binary form that opens much faster than text");
  convert.footer("Example:\n  kccd convert eras.txt --out eras.kccd");
  add_data(convert, arguments.data);
  convert.add_option("--out", arguments.out, "The file to write")
      ->required()
      ->type_name("FILE.kccd");
  convert.add_option("--threads", arguments.read.threads, "Default: all cores")
      ->check(CLI::Range(0, 1024).description(""));
  add_input(convert, arguments.read);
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
  eras.add_option("--threads", options.threads, "Default: all cores")
      ->check(CLI::Range(0, 1024).description(""));

  add_settings(eras, &OptionInfo::of_eras, settings);
  eras.option_defaults()->group("Events");
  eras.add_option_function<std::vector<std::string>>(
          "--outcome",
          [&options](const std::vector<std::string>& outcomes) {
            options.outcome = outcomes.front();
            options.more_outcomes.assign(outcomes.begin() + 1, outcomes.end());
          },
          "An outcome's name, concept id or cohort id; may be repeated")
      ->allow_extra_args(false)
      ->type_name("ID");
  return &eras;
}

CLI::App* add_simulate(CLI::App& app, SimulateArguments& arguments) {
  CLI::App& simulate = *app.add_subcommand("simulate", "Write data with known effects");
  simulate.footer(
      "Example:\n  kccd simulate --subjects 5000 --drugs 100 --out eras.txt --truth truth.csv");
  SimulationOptions& options = arguments.options;
  const auto add = [&](const char* flag, auto& target, const char* help) {
    simulate.add_option(flag, target, help)->capture_default_str();
  };
  simulate
      .add_option("--out", arguments.out,
                  "The file to write: BSCCS text, or binary if it ends in .kccd")
      ->required()
      ->type_name("FILE");
  simulate.add_option("--truth", arguments.truth, "Write the true effects here")->type_name("FILE");
  add_choice(simulate, "--shape", options.shape,
             {{"claims", Shape::claims}, {"splines", Shape::splines}},
             "Many drugs (default), or one exposure with 18 spline columns");
  add_count(simulate, "--subjects", options.subjects, "All have at least one event");
  add_count(simulate, "--seed", options.seed, "");
  add("--months", options.months, "Of observation, for splines");

  simulate.option_defaults()->group("Claims");
  add("--drugs", options.drugs, "");
  add("--drugs-per-subject", options.drugs_per_subject, "On average");
  add("--companion-share", options.companion_share, "The share of drugs that have a companion");
  add("--companion-rate", options.companion_rate, "How often it is prescribed along");
  add_count(simulate, "--long-subjects", options.long_subjects, "Subjects with thousands of eras");
  add_choice(simulate, "--effects", options.effects,
             {{"sparse", Prior::none}, {"laplace", Prior::laplace}, {"normal", Prior::normal}},
             "sparse (default): 70% zero, the rest Normal");
  add("--variance", options.variance, "Of the effects");
  add("--classes", options.classes, "Drug classes, each with an effect of its own");
  add("--class-variance", options.class_variance, "Of the class effects");
  return &simulate;
}

}  // namespace

int run(int argc, char** argv) {
  CLI::App app(
      "Finds which drugs raise the risk of an adverse event: the Bayesian self-controlled case "
      "series.",
      "kccd");
  app.set_version_flag("--version", std::string("kccd ") + version());
  app.footer(
      "Example:\n  kccd study --omop cdm --outcome 192671 --out results\n\nEach command has more "
      "in its own --help.");
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  FitArguments fit_arguments;
  CalibrateArguments calibrate_arguments;
  ConvertArguments convert_arguments;
  ErasArguments eras_arguments;
  SimulateArguments simulate_arguments;
  std::optional<std::string> config;
  Settings settings;
  const CLI::App* study = add_study(app, config, settings);
  const CLI::App* fit = add_fit(app, fit_arguments, settings);
  const CLI::App* calibrate = add_calibrate(app, calibrate_arguments);
  const CLI::App* convert = add_convert(app, convert_arguments);
  const CLI::App* eras = add_eras(app, eras_arguments, settings);
  const CLI::App* simulate = add_simulate(app, simulate_arguments);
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
  // Either of these two replaces the config's choice of outcomes.
  for (const auto& setting : settings)
    if (setting.first == "outcome" || setting.first == "all-outcomes")
      options.outcomes.clear(), options.all_outcomes = false;
  // Scripts may give `eras` an empty value for the default of these.
  const std::set<std::string> may_be_empty = {"washout", "age-splines", "season-splines",
                                              "age-cuts", "season-cuts"};
  for (const auto& [name, values] : settings)
    if (!*eras || may_be_empty.count(name) == 0 || values != std::vector<std::string>{""})
      set_option(options, name, values);
  eras_arguments.options = options.eras;
  fit_arguments.fit = options.fit;
  fit_arguments.groups = options.groups;
  fit_arguments.labels = options.labels;

  if (*study) return on_leader([&] { return run_study(options); });
  if (*fit) return run_fit(std::move(fit_arguments));
  if (*calibrate) return on_leader([&] { return run_calibrate(calibrate_arguments); });
  if (*convert) return on_leader([&] { return run_convert(convert_arguments); });
  if (*eras) return on_leader([&] { return run_eras(eras_arguments); });
  if (*simulate) return on_leader([&] { return run_simulate(simulate_arguments); });
  if (*info) return on_leader(run_info);
  if (is_leader()) std::cerr << app.help();
  return kBadInput;
}

}  // namespace kccd::app
