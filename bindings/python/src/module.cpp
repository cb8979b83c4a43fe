// The library, for the package's Python modules alone. _core.pyi has its signatures.
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstdio>

#include "apps/commands.hpp"
#include "bias/calibration/read_estimates.hpp"
#include "io/formats.hpp"
#include "results.hpp"
#include "sources.hpp"
#include "study/run.hpp"

namespace kccd::python {
namespace {

using app::Settings;
using Texts = std::map<std::string, std::string>;
using Numbers = std::map<std::string, double>;
/// Groups, labels, starts and weights.
using Mappings = std::tuple<Texts, Texts, Numbers, Numbers>;

template <class Options>
Options with_settings(Options options, const Settings& settings) {
  for (const auto& [name, values] : settings) set_option(options, name, values);
  return options;
}

StudyOptions with_mappings(StudyOptions options, Mappings mappings) {
  std::tie(options.fit.groups, options.drug_labels, options.fit.start, options.fit.weights) =
      std::move(mappings);
  return options;
}

Dataset read(nb::object data, nb::object covariates, const Settings& settings, int threads,
             nb::object show) {
  ReadOptions options = with_settings(ReadOptions(), settings);
  options.threads = threads;
  Watch watch(std::move(show));
  if (!covariates.is_none()) {
    const auto rows = source_from("outcomes", std::move(data));
    const auto cells = source_from("covariates", std::move(covariates));
    return watch.run([&](const auto& progress) {
      return detail::read_two_tables(rows, cells, options, progress);
    });
  }
  if (nb::isinstance<nb::str>(data)) {
    const auto path = nb::cast<std::string>(data);
    return watch.run([&](const auto& progress) { return read_dataset(path, options, progress); });
  }
  const ArrowTable table = table_from(std::move(data));
  return watch.run([&](const auto& progress) { return read_wide_table(table, options, progress); });
}

StudyOptions fit_options(const Settings& settings, Mappings mappings) {
  StudyOptions options =
      with_mappings(with_settings(StudyOptions(), settings), std::move(mappings));
  if (!options.groups.empty()) options.fit.groups = read_groups(options.groups);
  if (!options.labels.empty()) options.drug_labels = read_labels(options.labels);
  check_options(options.fit);
  return options;
}

nb::tuple fit_data(const Dataset& data, const StudyOptions& options, nb::object show) {
  Result result;
  const Files files = Watch(std::move(show)).run([&](const auto& progress) {
    FitOptions keeping = options.fit;
    keeping.save_draws =
        keeping.draws != 0 || keeping.sample_variance || keeping.sample_group_variance;
    result = fit(data, keeping, progress);
    result.options.save_draws = options.fit.save_draws;
    app::doubt_labels(options.labels.empty() ? "labels" : options.labels, options.drug_labels,
                      data.covariates(), result.warnings);
    return render({{"", detail::documents_of(result, options.drug_labels)}},
                  result.options.threads);
  });
  for (std::vector<Estimate>* rows : {&result.estimates, &result.class_effects})
    for (Estimate& row : *rows) row.label = label_of(row, options.drug_labels);
  return nb::make_tuple(to_python(files), to_python(detail::tabulate(result)), draws_of(result));
}

nb::tuple run_study(const std::optional<std::string>& config, const Settings& settings,
                    Mappings mappings, const nb::dict& tables, nb::handle database,
                    nb::object show) {
  StudyOptions options = config ? read_study_options(*config) : StudyOptions();
  app::overrule(settings, options);
  options = with_mappings(std::move(options), std::move(mappings));
  for (const auto& [name, open] : tables)
    options.tables[nb::cast<std::string>(name)] = table_from(nb::borrow(open));
  if (!database.is_none()) options.database = database_from(database);
  Files files;
  const std::vector<OutcomeResult> outcomes = Watch(std::move(show)).run([&](const auto& progress) {
    const auto keep = [&](const std::vector<detail::Subfolder>& parts) {
      files = render(parts, options.fit.threads);
    };
    std::vector<OutcomeResult> found = detail::run_study({}, options, progress, {keep, true});
    if (!options.out.empty()) write_files(files, options.out);
    return found;
  });
  nb::list each;
  for (const OutcomeResult& outcome : outcomes)
    each.append(nb::make_tuple(to_python(detail::tabulate(outcome)), draws_of(outcome.fit)));
  return nb::make_tuple(to_python(files), each);
}

nb::tuple simulate_data(const Settings& settings) {
  const SimulationOptions options = with_settings(SimulationOptions(), settings);
  Dataset data = Watch(nb::none()).run([&](const auto& /*progress*/) { return simulate(options); });
  nb::list truth;
  for (const TrueEffect& row : true_effects(options))
    truth.append(nb::make_tuple(row.covariate, row.effect, row.group));
  return nb::make_tuple(std::move(data), truth);
}

nb::dict calibrate_table(nb::object table, const std::optional<std::string>& out) {
  std::vector<std::string> inputs;
  if (nb::isinstance<nb::str>(table)) inputs.push_back(nb::cast<std::string>(table));
  const auto open = source_from("table", std::move(table));
  return to_python(Watch(nb::none()).run([&](const auto& /*progress*/) {
    const Calibration made = calibrate(detail::read_estimates(open()));
    if (out) write_calibration(made, *out, inputs);
    return detail::tabulate(made);
  }));
}

int run_command(const std::vector<nb::bytes>& arguments) {
  std::vector<std::string> words;
  words.reserve(arguments.size());
  for (const nb::bytes& word : arguments) words.emplace_back(word.c_str(), word.size());
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  const nb::gil_scoped_release released;
  const int code = app::run_program(static_cast<int>(words.size()), pointers.data());
  std::fflush(nullptr);
  return code;
}

}  // namespace
}  // namespace kccd::python

NB_MODULE(_core, core) {
  using namespace kccd;
  using namespace kccd::python;
  using nb::arg;
  // Data sets may well last until the interpreter ends.
  nb::set_leak_warnings(false);
  const nb::exception<InputError> input_error(core, "InputError", PyExc_ValueError);
  const nb::exception<SourceError> source_error(core, "SourceError", input_error);
  const nb::exception<BackendError> backend_error(core, "BackendError", PyExc_RuntimeError);
  connect_package();

  nb::class_<Dataset>(core, "Dataset")
      .def_prop_ro("subjects", &Dataset::subjects)
      .def_prop_ro("dropped_subjects", &Dataset::dropped_subjects)
      .def_prop_ro("eras", &Dataset::eras)
      .def_prop_ro("events", &Dataset::events)
      .def_prop_ro("nonzeros", &Dataset::nonzeros)
      .def_prop_ro("covariates", &Dataset::covariates)
      .def_prop_ro("warnings", &Dataset::warnings)
      .def("write", [](const Dataset& data, const std::string& path) {
        Watch(nb::none()).run([&](const auto& progress) {
          write_dataset(data, path, {}, progress);
        });
      });
  nb::class_<StudyOptions>(core, "FitOptions")
      .def(nb::new_(&fit_options))
      .def_prop_ro("threads", [](const StudyOptions& options) {
        return options.fit.backend == Backend::serial ? 1 : options.fit.threads;
      });
  core.attr("version") = version();
  core.def("options", [] { return to_python(detail::tabulate_options()); });
  core.def("read", &python::read, arg("data"), arg("covariates").none(), arg("settings"),
           arg("threads"), arg("show").none());
  core.def("fit", &fit_data, arg("data"), arg("options"), arg("show").none());
  core.def("study", &python::run_study, arg("config").none(), arg("settings"), arg("mappings"),
           arg("tables"), arg("database").none(), arg("show").none());
  core.def("simulate", &simulate_data);
  core.def("write_simulation",
           [](const Settings& settings, const std::string& path, const std::string& truth) {
             const SimulationOptions options = with_settings(SimulationOptions(), settings);
             Watch(nb::none()).run([&](const auto& progress) {
               write_simulation(options, path, truth, progress);
             });
           });
  core.def("calibrate", &calibrate_table, arg("table"), arg("out").none());
  core.def("check_output", &check_output);
  core.def("write_files", [](const nb::dict& folders, const std::string& folder) {
    const Files files = files_from(folders);
    const nb::gil_scoped_release released;
    write_files(files, folder);
  });
  core.def("without_password", &without_password);
  core.def("run_command", &run_command);
}
