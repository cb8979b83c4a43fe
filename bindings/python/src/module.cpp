// The library, for the package's Python modules alone. _core.pyi has its signatures.
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstdio>

#include "api/predict/predict.hpp"
#include "api/predict/stored_fit.hpp"
#include "api/run.hpp"
#include "apps/commands.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/rows_to_predict.hpp"
#include "options/table.hpp"
#include "results.hpp"
#include "sources.hpp"
#include "study/calibration/read_estimates.hpp"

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

ReadOptions read_options_of(const Settings& settings, int threads) {
  ReadOptions options = with_settings(ReadOptions(), settings);
  options.threads = threads;
  return options;
}

/// Calls use(progress, sources...) without the GIL: with two tables, a path, or a wide table.
template <class Use>
auto with_sources(nb::object data, nb::object covariates, const std::string& encoding,
                  nb::object show, const Use& use) {
  Watch watch(std::move(show));
  if (!covariates.is_none()) {
    const auto rows = source_from("outcomes", std::move(data), encoding);
    const auto cells = source_from("covariates", std::move(covariates), encoding);
    return watch.run([&](const auto& progress) { return use(progress, rows, cells); });
  }
  if (nb::isinstance<nb::str>(data)) {
    const auto path = nb::cast<std::string>(data);
    return watch.run([&](const auto& progress) { return use(progress, path); });
  }
  const ArrowTable table = table_from(std::move(data));
  return watch.run([&](const auto& progress) { return use(progress, table); });
}

Dataset read(nb::object data, nb::object covariates, const Settings& settings, int threads,
             nb::object show) {
  const ReadOptions options = read_options_of(settings, threads);
  return with_sources(std::move(data), std::move(covariates), options.encoding, std::move(show),
                      [&](const auto& progress, const auto& first, const auto&... second) {
                        if constexpr (sizeof...(second) > 0) {
                          return detail::read_two_tables(first, second..., options, progress);
                        } else if constexpr (std::is_same_v<decltype(first), const std::string&>) {
                          return read_dataset(first, options, progress);
                        } else {
                          return read_wide_table(first, options, progress);
                        }
                      });
}

StudyOptions fit_options(const Settings& settings, Mappings mappings) {
  StudyOptions options =
      with_mappings(with_settings(StudyOptions(), settings), std::move(mappings));
  if (!options.groups.empty())
    options.fit.groups = read_groups(options.groups, options.eras.encoding);
  if (!options.labels.empty())
    options.drug_labels = read_labels(options.labels, options.eras.encoding);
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

/// From a folder, or from the model and the covariates with their estimates and statuses.
Result stored_fit(const nb::object& stored) {
  if (nb::isinstance<nb::str>(stored)) return read_fit(nb::cast<std::string>(stored));
  using Names = std::vector<std::string>;
  const auto [model, names, estimates, statuses] =
      nb::cast<std::tuple<std::string, Names, std::vector<double>, Names>>(stored);
  Result fit = detail::empty_fit(model);
  for (std::size_t k = 0; k < names.size(); ++k)
    detail::add_estimate(fit, names[k], estimates.at(k), statuses.at(k));
  return fit;
}

nb::tuple predict(const nb::object& stored, nb::object data, nb::object covariates,
                  const Settings& settings, int threads, nb::object show) {
  const Result fit = stored_fit(stored);
  const ReadOptions reading = read_options_of(settings, threads);
  const Predictions made =
      with_sources(std::move(data), std::move(covariates), reading.encoding, std::move(show),
                   [&](const auto& progress, const auto&... sources) {
                     return detail::predict_rows(fit, reading, [&](const ReadOptions& options) {
                       return detail::read_rows_to_predict(sources..., options, progress);
                     });
                   });
  return nb::make_tuple(bytes_of(made.row_ids), bytes_of(made.values), made.warnings);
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
      return parts_of(files = render(parts, options.fit.threads));
    };
    return detail::run_study(options, progress, {keep, true});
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

nb::dict calibrate_table(nb::object table, const std::string& encoding,
                         const std::optional<std::string>& out) {
  std::vector<std::string> inputs;
  if (nb::isinstance<nb::str>(table)) inputs.push_back(nb::cast<std::string>(table));
  const auto open = source_from("table", std::move(table), encoding);
  return to_python(Watch(nb::none()).run([&](const auto& /*progress*/) {
    const Calibration made = calibrate(detail::read_estimates(open()));
    if (out) write_calibration(made, *out, inputs);
    return detail::tabulate(made);
  }));
}

/// Python closes it, since a traceback may keep the object itself alive for long.
class HeldFolder {
 public:
  HeldFolder(const std::string& path, const std::vector<std::string>& inputs)
      : folder_(std::make_unique<detail::OutputFolder>(path, inputs)) {}

  void require_room(const StudyOptions& options) const {
    folder_->require_room("", detail::fit_file_names(options.fit));
  }
  void write(const nb::dict& folders) {
    const Files files = files_from(folders);
    const nb::gil_scoped_release released;
    detail::Reporter unheard;
    folder_->write(parts_of(files), 1, unheard);
  }
  void close() { folder_.reset(); }

 private:
  std::unique_ptr<detail::OutputFolder> folder_;
};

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
      .def_prop_ro("model", [](const Dataset& data) { return name(data.model()); })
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
  core.def("model_named", [](const std::string& word) { return name(detail::model_named(word)); });
  core.def("options", [] { return to_python(detail::tabulate_options()); });
  core.def("read", &python::read, arg("data"), arg("covariates").none(), arg("settings"),
           arg("threads"), arg("show").none());
  core.def("fit", &fit_data, arg("data"), arg("options"), arg("show").none());
  core.def("predict", &python::predict, arg("fit"), arg("data"), arg("covariates").none(),
           arg("settings"), arg("threads"), arg("show").none());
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
  core.def("calibrate", &calibrate_table, arg("table"), arg("encoding"), arg("out").none());
  nb::class_<HeldFolder>(core, "Folder")
      .def(nb::init<const std::string&, const std::vector<std::string>&>())
      .def("require_room", &HeldFolder::require_room)
      .def("write", &HeldFolder::write)
      .def("close", &HeldFolder::close);
  core.def("without_password", &without_password);
  core.def("run_command", &run_command);
}
