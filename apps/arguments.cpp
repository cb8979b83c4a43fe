#include <CLI/CLI.hpp>
#include <iostream>
#include <sstream>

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

/// An option that may be repeated, as in "--flag NAME=A,B".
void add_named_lists(CLI::App& command, const char* flag,
                     std::map<std::string, std::vector<std::string>>& target, const char* help) {
  const auto add = [flag, &target](const std::vector<std::string>& values) {
    for (const std::string& value : values) {
      const std::size_t equals = value.find('=');
      if (equals == std::string::npos || equals + 1 == value.size())
        throw InputError(std::string(flag) + ": '" + value + "' is not NAME=A,B");
      std::istringstream items(value.substr(equals + 1));
      for (std::string item; std::getline(items, item, ',');)
        target[value.substr(0, equals)].push_back(item);
    }
  };
  command.add_option_function<std::vector<std::string>>(flag, add, help)
      ->allow_extra_args(false)
      ->type_name("NAME=A,B");
}

/// A flag and its opposite, as in "--this,!--not-this".
void add_either(CLI::App& command, const char* flags, std::optional<bool>& target,
                const char* help) {
  command.add_flag_function(
      flags, [&target](std::int64_t votes) { target = votes > 0; }, help);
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

void add_input(CLI::App& command, ReadOptions& read, std::string& labels) {
  command.option_defaults()->group("Input");
  command.add_option("--labels", labels, "covariate,label: names for the outputs")
      ->type_name("FILE");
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

CLI::App* add_fit(CLI::App& app, FitArguments& arguments) {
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
  const auto setting = [&](const std::string& option, const char* value, const char* help) {
    fit.add_option_function<std::string>(
           "--" + option,
           [&arguments, option](const std::string& word) {
             set_option(arguments.fit, option, word);
           },
           help)
        ->type_name(value);
  };

  fit.option_defaults()->group("Model");
  setting("prior", "laplace|normal|none", "Default: laplace");
  setting("variance", "V|cv|sample",
          "The prior's variance; default: cv, chosen by cross-validation. sample draws it with the "
          "effects, by default with --draws auto");
  add_list(fit, "--unpenalized", arguments.fit.unpenalized, "Covariates without a prior");
  fit.add_option("--groups", arguments.groups,
                 "covariate,group: members shrink toward their group's effect")
      ->type_name("FILE");
  setting("group-variance", "V|cv|sample", "The variance of group effects; default: cv");

  fit.option_defaults()->group("Inference");
  setting("draws", "N|auto",
          "Sample the posterior: at least N draws, or until the chains have mixed");
  fit.add_flag("--save-draws", arguments.fit.save_draws, "Write them to draws.csv");
  setting("fdr", "Q", "The false discovery rate of the report's signals; default: 0.05");
  setting("folds", "K", "Default: 10");
  setting("grid", "LOW:HIGH:STEPS", "Variances to try; default: bracket the best and refine it");
  setting("bootstrap", "B", "Bootstrap replicates; default: 0");
  add_list(fit, "--profile", arguments.fit.profile,
           "Covariates that get a profile-likelihood interval");
  setting("profile-grid", "LOW:HIGH:STEPS",
          "The rate ratios in profile.csv; default: 21 around each interval");
  fit.add_flag("--covariance", arguments.fit.covariance,
               "Write that of the unpenalized estimates to covariance.csv");
  setting("seed", "S", "For folds, replicates and draws; default: 1");

  add_input(fit, arguments.read, arguments.labels);

  fit.option_defaults()->group("Computation");
  setting("engine", "tiled|sparse|dense", "Default: tiled");
  setting("backend", "serial|openmp|cuda", "Default: the last that kccd info lists");
  setting("threads", "N", "Default: all cores");
  setting("precision", "single|double", "Default: single, which turns to double where it must");
  setting("tolerance", "T", "The error allowed in each estimate; default: 1e-4");
  setting("stopping", "accuracy|paper",
          "paper: stop when X beta changes by less than T (5e-4); not for tiled");
  setting("max-iterations", "N", "Default: 10000");
  return &fit;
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
  add_input(convert, arguments.read, arguments.labels);
  return &convert;
}

CLI::App* add_eras(CLI::App& app, ErasArguments& arguments) {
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

  eras.option_defaults()->group("Three tables");
  eras.add_option("--periods", options.periods, "subject,start,end and, for age with dates, birth")
      ->type_name("FILE");
  eras.add_option("--exposures", options.exposures,
                  "subject,drug,start and, unless they last a day, end")
      ->type_name("FILE");
  eras.add_option("--events", options.events, "subject,day")->type_name("FILE");
  add_list(eras, "--columns", options.columns,
           "Other names, such as subject=patid,exposures.start=issued");

  eras.option_defaults()->group("OMOP");
  eras.add_option("DIR,--omop", options.omop, "A folder of OMOP CDM tables")->type_name("DIR");
  eras.add_option("--exposure-table", options.exposure_table, "drug_era or drug_exposure")
      ->type_name("NAME");
  eras.add_option("--outcome-table", options.outcome_table,
                  "condition_occurrence, cohort or condition_era")
      ->type_name("NAME");
  eras.add_flag_callback(
      "--no-roll-up", [&options] { options.roll_up = false; },
      "Keep products apart from their ingredients");
  eras.add_flag_callback(
      "--no-descendants", [&options] { options.descendants = false; },
      "Match the outcome's own concept only");
  eras.add_flag_callback(
      "--no-drug-names", [&options] { options.drug_names = false; }, "Write no FILE.labels.csv");

  eras.option_defaults()->group("Dates and ids");
  add_choice(eras, "--date-order", options.date_order,
             {{"dmy", DateOrder::day_first}, {"mdy", DateOrder::month_first}},
             "How to read 01/02/2020");
  eras.add_option("--century-start", options.century_start,
                  "The first year that two digits can mean; default: 1950")
      ->type_name("YEAR");
  eras.add_option("--data-start", options.data_start, "No observation starts earlier")
      ->type_name("DATE");
  eras.add_option("--data-end", options.data_end, "No observation ends later")->type_name("DATE");
  eras.add_flag("--loose-ids", options.loose_ids,
                "Match ids whatever their case, punctuation and leading zeros");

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
  eras.add_flag("--pool-outcomes", options.pool_outcomes, "Count events of all outcomes as one");
  add_either(eras, "--distinct-events,!--repeated-events", options.distinct_events,
             "Count a person's records of one day once, or each");
  eras.add_flag("--first-event-only", options.first_event_only,
                "Keep only each person's first recorded event");
  eras.add_option("--clean-window", options.clean_window,
                  "Drop an event that comes within so many days of the one before")
      ->type_name("DAYS");

  eras.option_defaults()->group("Time under study");
  eras.add_option("--washout", options.washout, "Drop the start of each observation period")
      ->type_name("DAYS");
  // An unset variable in a script must not lift a restriction.
  const auto add_bound = [&](const char* flag, std::string& target, const char* help,
                             const char* kind) {
    eras.add_option(flag, target, help)
        ->check([](const std::string& word) { return std::string(word.empty() ? "is empty" : ""); })
        ->type_name(kind);
  };
  add_bound("--study-start", options.study_start, "The first day that counts", "DATE");
  add_bound("--study-end", options.study_end, "The last day that counts", "DATE");
  add_bound("--min-age", options.min_age, "The youngest age that counts, such as 6w or 18y", "AGE");
  add_bound("--max-age", options.max_age, "The oldest: 64y lasts until one is 65", "AGE");
  add_bound("--nesting-cohort", options.nesting_cohort,
            "Count only the time in this table, subject,start[,end], or this OMOP cohort",
            "FILE|ID");

  eras.option_defaults()->group("Covariates");
  add_list(eras, "--windows", options.windows,
           "Such as -30..-1,0..14,15..end,end+1..end+30; default: 0..end");
  add_named_lists(eras, "--windows-for", options.windows_for,
                  "Other windows for one drug or pool; may be repeated");
  add_either(eras, "--clip-windows,!--no-clip-windows", options.clip_windows,
             "Whether a window such as 15..42 ends with its exposure");
  add_either(eras, "--ends-from-supply,!--no-ends-from-supply", options.ends_from_supply,
             "Whether the days of supply overrule an exposure's end");
  eras.add_option_function<int>(
          "--gap", [&options](int days) { options.gap = days; },
          "Join exposures with at most so many days between; default: 0; -1 joins only overlaps")
      ->type_name("DAYS");
  add_list(eras, "--drugs", options.drugs, "The drugs to keep; default: all");
  add_named_lists(eras, "--pool", options.pools,
                  "Drugs that count as one, under this name; may be repeated");
  eras.add_flag("--first-exposure-only", options.first_exposure_only,
                "Keep only each person's first course of a drug");
  eras.add_option("--doses", options.doses, "Separate effects for courses 1, 2, up to N and later")
      ->type_name("N");
  add_list(eras, "--age-cuts", options.age_cuts_in_units,
           "Ages at which groups start: days, or 6w, 18m, 60y");
  eras.add_option("--age-splines", options.age_splines, "Cubic spline columns for age")
      ->type_name("N");
  add_list(eras, "--season-cuts", options.season_cuts,
           "Months in which seasons start; the first is the reference");
  eras.add_option("--season-splines", options.season_splines, "Cyclic spline columns for season")
      ->type_name("N");
  eras.add_option("--calendar-splines", options.calendar_splines,
                  "Cubic spline columns for calendar time")
      ->type_name("N");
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
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  FitArguments fit_arguments;
  ConvertArguments convert_arguments;
  ErasArguments eras_arguments;
  SimulateArguments simulate_arguments;
  const CLI::App* fit = add_fit(app, fit_arguments);
  const CLI::App* convert = add_convert(app, convert_arguments);
  const CLI::App* eras = add_eras(app, eras_arguments);
  const CLI::App* simulate = add_simulate(app, simulate_arguments);
  const CLI::App* info =
      app.add_subcommand("info", "Show the version, backends, devices and vector instructions");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return is_leader() ? app.exit(request) : kDone;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + " (see --help)");
  }

  if (*fit) return run_fit(std::move(fit_arguments));
  if (*convert) return on_leader([&] { return run_convert(convert_arguments); });
  if (*eras) return on_leader([&] { return run_eras(eras_arguments); });
  if (*simulate) return on_leader([&] { return run_simulate(simulate_arguments); });
  if (*info) return on_leader(run_info);
  if (is_leader()) std::cerr << app.help();
  return kBadInput;
}

}  // namespace kccd::app
