// The one description of the options that the command, TOML, C, R and Python offer.
#include "options/table.hpp"

#include "runtime/format.hpp"

namespace kccd {
namespace detail {
namespace {

using Flag = FlagField<bool>;
using Choice = FlagField<std::optional<bool>>;

constexpr const char* kEncodingHelp =
    "That of the text files, such as windows-1252 or UTF-16; default: UTF-8";

class OptionList {
 public:
  enum Commands { kAlone, kAlsoEras, kAlsoFit };

  /// For the options that follow.
  void section(const char* group, Commands commands) { group_ = group, commands_ = commands; }

  void add(const char* name, const char* placeholder, Field field, const char* help) {
    options.push_back({{name, kind_of(field), placeholder, help, group_, commands_ == kAlsoEras,
                        commands_ == kAlsoFit},
                       field});
  }

  /// One that has OptionInfo::selects.
  void add_choice(const char* name, const char* placeholder, Field field, const char* help) {
    add(name, placeholder, field, help);
    options.back().info.selects = true;
  }

  std::vector<Option> options;

 private:
  const char* group_ = "";
  Commands commands_ = kAlone;
};

void add_question(OptionList& list, StudyOptions& study) {
  list.section("Options", OptionList::kAlone);
  list.add("out", "DIR", PathField{&study.out}, "The folder for the results");
  list.section("Question", OptionList::kAlone);
  list.add_choice("outcome", "A,B", &study.outcomes,
                  "Names, concept ids or cohort ids; each is studied apart");
  list.add("all-outcomes", "", Flag{&study.all_outcomes}, "Study each outcome on record");
  list.add_choice("focus", "A,B", &study.focus,
                  "The drugs under study, which get no prior; default: screen all drugs");
  list.add("by", "COLUMN", BoundField{&study.by},
           "Let their effects differ by this attribute, such as sex, and test that");
  list.add("subjects", "FILE", PathField{&study.subjects},
           "subject and that column; default with --omop: its person table");
  list.add("min-count", "N", &study.min_count,
           "Hide counts under N in every output, and withhold what would give them back");
  list.add("reveal-profiles", "", Flag{&study.reveal_profiles},
           "With --min-count, write the profiles of withheld rows too, for a meta-analysis; they "
           "reveal those rows' hidden counts");
}

void add_sources(OptionList& list, EraOptions& eras) {
  list.section("Three tables", OptionList::kAlsoEras);
  list.add("periods", "FILE", PathField{&eras.periods},
           "subject,start,end and, for age with dates, birth");
  list.add("exposures", "FILE", PathField{&eras.exposures},
           "subject,drug,start and, unless they last a day, end");
  list.add("events", "FILE", PathField{&eras.events}, "subject,day and, with several, outcome");
  list.add("columns", "ROLE=NAME,...", &eras.columns,
           "Other names, such as subject=patid,exposures.start=issued");

  list.section("OMOP", OptionList::kAlsoEras);
  list.add(
      "omop", "DIR", PathField{&eras.omop},
      "A folder of OMOP CDM tables; in the Python package also a DuckDB file, or postgresql://...");
  list.add("schema", "NAME", &eras.schema, "That of the tables in a database");
  list.add("exposure-table", "NAME", &eras.exposure_table, "drug_era or drug_exposure");
  list.add("outcome-table", "NAME", &eras.outcome_table,
           "condition_occurrence, cohort or condition_era");
  list.add("no-roll-up", "", Flag{&eras.roll_up, false},
           "Keep products apart from their ingredients");
  list.add("no-descendants", "", Flag{&eras.descendants, false},
           "Match the outcome's own concept only");
  list.add("no-drug-names", "", Flag{&eras.drug_names, false},
           "Do not take the drugs' names from the vocabulary");

  list.section("Text, dates and ids", OptionList::kAlsoEras);
  list.add("encoding", "NAME", &eras.encoding, kEncodingHelp);
  list.add("date-order", "dmy|mdy", &eras.date_order, "How to read 01/02/2020");
  list.add("century-start", "YEAR", &eras.century_start,
           "The first year that two digits can mean; default: 1950");
  list.add("data-start", "DATE", &eras.data_start, "No observation starts earlier");
  list.add("data-end", "DATE", &eras.data_end, "No observation ends later");
  list.add("loose-ids", "", Flag{&eras.loose_ids},
           "Match ids whatever their case, punctuation and leading zeros");
}

void add_selection(OptionList& list, EraOptions& eras) {
  list.section("Events", OptionList::kAlsoEras);
  list.add("pool-outcomes", "", Flag{&eras.pool_outcomes}, "Count events of all outcomes as one");
  list.add("distinct-events", "", Choice{&eras.distinct_events},
           "Count a person's records of one day once");
  list.add("repeated-events", "", Choice{&eras.distinct_events, false}, "Count each of them");
  list.add("first-event-only", "", Flag{&eras.first_event_only},
           "Keep only each person's first recorded event");
  list.add("clean-window", "DAYS", &eras.clean_window,
           "Drop an event that comes within so many days of the one before");

  list.section("Time under study", OptionList::kAlsoEras);
  list.add("washout", "DAYS", &eras.washout, "Drop the start of each observation period");
  list.add("as-written", "", Flag{&eras.as_written},
           "Take records that can mean two things as they stand, with a warning");
  list.add("ignore-lifespan", "", Flag{&eras.ignore_lifespan},
           "Keep observed days before birth and after death");
  list.add("study-start", "DATE", BoundField{&eras.study_start}, "The first day that counts");
  list.add("study-end", "DATE", BoundField{&eras.study_end}, "The last day that counts");
  list.add("min-age", "AGE", BoundField{&eras.min_age},
           "The youngest age that counts, such as 6w or 18y");
  list.add("max-age", "AGE", BoundField{&eras.max_age}, "The oldest: 64y lasts until one is 65");
  list.add("nesting-cohort", "FILE|ID", BoundField{&eras.nesting_cohort},
           "Count only the time in this table, subject,start[,end], or this OMOP cohort");
}

void add_covariates(OptionList& list, EraOptions& eras) {
  list.section("Covariates", OptionList::kAlsoEras);
  list.add("windows", "A,B", &eras.windows,
           "Such as -30..-1,0..14,15..end,end+1..end+30; default: 0..end, and in a study with the "
           "first day apart");
  list.add("windows-for", "NAME=A,B", &eras.windows_for,
           "Other windows for one drug or pool; may be repeated");
  list.add("clip-windows", "", Choice{&eras.clip_windows},
           "A window such as 15..42 ends with its exposure");
  list.add("no-clip-windows", "", Choice{&eras.clip_windows, false}, "It does not");
  list.add("ends-from-supply", "", Choice{&eras.ends_from_supply},
           "The days of supply overrule an exposure's end");
  list.add("no-ends-from-supply", "", Choice{&eras.ends_from_supply, false}, "They do not");
  list.add("gap", "DAYS", &eras.gap,
           "Join exposures with at most so many days between; default: 0; -1 joins only overlaps");
  list.add_choice("drugs", "A,B", &eras.drugs, "The drugs to keep; default: all");
  list.add("pool", "NAME=A,B", &eras.pools,
           "Drugs that count as one, under this name; may be repeated");
  list.add("first-exposure-only", "", Flag{&eras.first_exposure_only},
           "Keep only each person's first course of a drug");
  list.add("doses", "N", &eras.doses, "Separate effects for courses 1, 2, up to N and later");
  list.add("overlap-doses", "", Flag{&eras.overlap_doses},
           "Their windows do not end where the next dose's begin");
  list.add("age-cuts", "A,B", &eras.age_cuts, "Ages at which groups start: days, or 6w, 18m, 60y");
  list.add("age-splines", "N", &eras.age_splines, "Cubic spline columns for age");
  list.add("season-cuts", "A,B", &eras.season_cuts,
           "Months in which seasons start; the first is the reference");
  list.add("season-splines", "N", &eras.season_splines, "Cyclic spline columns for season");
  list.add("calendar-splines", "N", &eras.calendar_splines,
           "Cubic spline columns for calendar time");
}

void add_model(OptionList& list, FitOptions& fit) {
  list.section("Model", OptionList::kAlsoFit);
  list.add("prior", "auto|mixture|laplace|normal|none", &fit.prior,
           "Default: auto, which is mixture in a screen and with --draws, none for a fit of few "
           "covariates with many events, and else laplace");
  list.add("variance", "V|cv|sample", VarianceField{&fit.variance, &fit.sample_variance},
           "The prior's variance; default: cv, chosen by cross-validation. sample draws it with "
           "the effects, by default with --draws auto");
  list.add("unpenalized", "A,B", &fit.unpenalized, "Covariates without a prior");
  list.add("group-variance", "V|cv|sample",
           VarianceField{&fit.group_variance, &fit.sample_group_variance},
           "The variance of group effects; default: cv");

  list.section("Inference", OptionList::kAlsoFit);
  list.add("draws", "N|auto", DrawsField{&fit.draws},
           "Sample the posterior: at least N draws, or until the chains have mixed");
  list.add("save-draws", "", Flag{&fit.save_draws}, "Write them to draws.csv");
  list.add("fdr", "Q", &fit.fdr, "The false discovery rate of the report's signals; default: 0.05");
  list.add("folds", "K", &fit.folds, "Default: 10");
  list.add("grid", "LOW:HIGH:STEPS", &fit.grid,
           "Variances to try; default: bracket the best and refine it");
  list.add("bootstrap", "B", &fit.bootstrap, "Bootstrap replicates; default: 0");
  list.add("profile", "A,B", &fit.profile, "Covariates that get a profile-likelihood interval");
  list.add("no-cheap-profiles", "", Flag{&fit.cheap_profiles, false},
           "No others get one, even in a small fit without a prior");
  list.add("profile-grid", "LOW:HIGH:STEPS", &fit.profile_grid,
           "The rate, odds or hazard ratios in profile.csv; default: 21 around each interval");
  list.add("covariance", "", Flag{&fit.covariance},
           "Write that of the unpenalized estimates to covariance.csv");
  list.add("weights-are-counts", "", Flag{&fit.weights_are_counts},
           "Give no sandwich limits, even where weights are not whole numbers");
  list.add("seed", "S", &fit.seed, "For folds, replicates and draws; default: 1");

  list.section("Computation", OptionList::kAlsoFit);
  list.add("engine", "tiled|sparse|dense", &fit.engine,
           "Default: tiled; the others are for sccs only");
  list.add("backend", "auto|serial|openmp|cuda", &fit.backend,
           "Default: auto, which takes a GPU for large work if the build has CUDA");
  list.add("threads", "N", &fit.threads, "Default: all cores");
  list.add("precision", "single|double", &fit.precision,
           "Default: single, which turns to double where it must");
  list.add("tolerance", "T", &fit.tolerance, "The error allowed in each estimate; default: 1e-4");
  list.add("stopping", "accuracy|paper", &fit.stopping,
           "paper: stop when X beta changes by less than T (5e-4); not for tiled");
  list.add("max-iterations", "N", &fit.max_iterations, "Default: 10000");
}

void add_model_files(OptionList& list, StudyOptions& study) {
  list.section("Model", OptionList::kAlsoFit);
  list.add("groups", "FILE", PathField{&study.groups},
           "covariate,group: members shrink toward their group's effect");
  list.section("Model", OptionList::kAlone);
  list.add("unadjusted", "", Flag{&study.unadjusted},
           "Without --windows: do not adjust for age and calendar time");
  list.add("shrink-adjustments", "", Flag{&study.shrink_adjustments},
           "Give the terms for age, season and calendar time the prior too");
  list.section("Input", OptionList::kAlsoFit);
  list.add("labels", "FILE", PathField{&study.labels}, "covariate,label: names for the outputs");
}

void add_checks(OptionList& list, StudyOptions& study) {
  list.section("Corrections", OptionList::kAlone);
  list.add("correct", "observation|exposure", &study.correction,
           "For events that may end observation, or that stop or delay later doses");
  list.add("censor-deaths-only", "", Flag{&study.censor_deaths_only},
           "In OMOP, only a death ends observation early");
  list.add("negative-controls", "FILE", PathField{&study.negative_controls},
           "A column drug or outcome, of those without an effect: calibrate against them");

  DiagnosticOptions& checks = study.diagnostics;
  list.section("Diagnostics", OptionList::kAlone);
  list.add("no-diagnostics", "", Flag{&checks.enabled, false}, "Do not check the assumptions");
  list.add("pre-exposure-bounds", "LOW:HIGH", &checks.pre_exposure_bounds,
           "Rate ratios that the limits before exposure must meet; default: 0.8:1.25");
  list.add("end-bounds", "LOW:HIGH", &checks.end_bounds,
           "The same at the end of observation; default: 0.5:2");
  list.add("probe-days", "DAYS", &checks.probe_days,
           "The length of both, and the reach of a repeat; default: 30");
  list.add("max-drift", "X", &checks.max_drift,
           "The factor by which rates may stray, by month or by age; default: 1.1");
  list.add("max-first-day", "X", &checks.max_first_day,
           "The rate ratio of a course's first day to its window that may hold; default: 2");
  list.add("max-lean", "R", &checks.max_lean,
           "The factor by which the mean drug of a screen may be off 1; default: 1.005");
  list.add("max-repeats", "X", &checks.max_repeats,
           "The factor by which events close together may inflate variances; default: 1.2");
  list.add("max-mdrr", "X", &checks.max_mdrr,
           "The rate ratio that the study must be able to detect; default: 10");
  list.add("alpha", "P", &checks.alpha, "The level for mdrr and stability; default: 0.05");
  list.add("power", "P", &checks.power, "For mdrr; default: 0.8");
  list.add("binomial-mdrr", "", Flag{&checks.binomial_mdrr},
           "Take that power from the binomial approximation");
  list.add("max-prevalence", "P", &checks.max_prevalence,
           "The share of people who may have a first event; default: 0.1");
  list.add("max-ease", "X", &checks.max_ease,
           "The systematic error that negative controls may show; default: 0.25");
}

Option named(const std::vector<Option>& options, const std::string& name) {
  for (const Option& option : options)
    if (name == option.info.name) return option;
  refuse("there is no option {}", quote(name));
}

}  // namespace

std::vector<Option> options_of(StudyOptions& options) {
  OptionList list;
  add_question(list, options);
  add_sources(list, options.eras);
  add_selection(list, options.eras);
  add_covariates(list, options.eras);
  add_model(list, options.fit);
  add_model_files(list, options);
  add_checks(list, options);
  return std::move(list.options);
}

std::vector<Option> options_of(ReadOptions& read) {
  OptionList list;
  list.section("Model", OptionList::kAlsoFit);
  list.add("model", "sccs|logistic|poisson|conditional-logistic|cox", &read.model,
           "Default: that of a .kccd file, or else sccs, the self-controlled case series");
  list.section("Input", OptionList::kAlsoFit);
  list.add("subject-column", "NAME", &read.subject_column, "In a wide table; default: subject");
  list.add("events-column", "NAME", &read.events_column, "In a wide table; default: events");
  list.add("time-column", "NAME", &read.time_column, "In a wide table; default: time");
  list.add("as-written", "", Flag{&read.as_written},
           "Take data that look like a mistake as they stand, with a warning");
  list.add("ignore-columns", "A,B", &read.ignored_columns,
           "Columns that are no covariates, or OHDSI's weights");
  list.add("encoding", "NAME", &read.encoding, kEncodingHelp);
  list.add("decimal", "point|comma", &read.decimal,
           "The decimal mark, where a file leaves it open");
  list.add_choice("outcome", "ID", &read.outcome, "The outcome to fit, in a file with several");
  list.add("joint-outcomes", "", Flag{&read.joint_outcomes},
           "Fit all outcomes, with each drug's effects as a group");
  return std::move(list.options);
}

std::vector<Option> options_of(SimulationOptions& made) {
  OptionList list;
  list.section("Options", OptionList::kAlone);
  list.add("shape", "claims|splines", &made.shape,
           "Many drugs (default), or one exposure with 18 spline columns");
  list.add("subjects", "N", CountField{&made.subjects},
           "All have at least one event; default: 20000");
  list.add("seed", "S", &made.seed, "Default: 1");
  list.add("months", "N", &made.months, "Of observation, for splines; default: 36");
  list.section("Claims", OptionList::kAlone);
  list.add("drugs", "N", &made.drugs, "Default: 500");
  list.add("drugs-per-subject", "X", &made.drugs_per_subject, "On average; default: 18");
  list.add("companion-share", "P", &made.companion_share,
           "The share of drugs that have a companion; default: 0.25");
  list.add("companion-rate", "P", &made.companion_rate,
           "How often it is prescribed along; default: 0.8");
  list.add("long-subjects", "N", CountField{&made.long_subjects},
           "Subjects with thousands of eras; default: 0");
  list.add("effects", "sparse|laplace|normal", EffectsField{&made.effects},
           "sparse (default): 70% zero, the rest Normal");
  list.add("variance", "V", &made.variance, "Of the effects; default: 0.25");
  list.add("classes", "N", &made.classes,
           "Drug classes, each with an effect of its own; default: 0");
  list.add("class-variance", "V", &made.class_variance, "Of the class effects; default: 0.25");
  return std::move(list.options);
}

Model model_named(const std::string& word) {
  std::optional<Model> model;
  parse_field(&model, "model", {word});
  return model.value_or(Model::sccs);
}

Option find_option(StudyOptions& options, const std::string& name) {
  return named(options_of(options), name);
}

namespace {

template <class Options>
const std::vector<OptionInfo>& infos_of() {
  static const std::vector<OptionInfo> all = [] {
    Options unused;
    std::vector<OptionInfo> infos;
    for (const Option& option : options_of(unused)) infos.push_back(option.info);
    return infos;
  }();
  return all;
}

}  // namespace
}  // namespace detail

const std::vector<OptionInfo>& study_options() { return detail::infos_of<StudyOptions>(); }
const std::vector<OptionInfo>& read_options() { return detail::infos_of<ReadOptions>(); }
const std::vector<OptionInfo>& simulation_options() {
  return detail::infos_of<SimulationOptions>();
}

void set_option(StudyOptions& options, const std::string& option,
                const std::vector<std::string>& values) {
  detail::parse_field(detail::find_option(options, option).field, option, values);
  // Whoever asks for a variance, even as "cv", asks for a prior.
  if (option == "variance" && options.fit.prior == Prior::automatic)
    options.fit.prior = Prior::laplace;
  if (option == "draws") options.screen_with_draws = options.fit.draws != 0;
}

void set_option(ReadOptions& options, const std::string& option,
                const std::vector<std::string>& values) {
  detail::parse_field(detail::named(detail::options_of(options), option).field, option, values);
}

void set_option(SimulationOptions& options, const std::string& option,
                const std::vector<std::string>& values) {
  detail::parse_field(detail::named(detail::options_of(options), option).field, option, values);
}

}  // namespace kccd
