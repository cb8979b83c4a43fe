#include <algorithm>
#include <atomic>
#include <filesystem>

#include "io/arrow/connectors.hpp"
#include "io/binary/binary.hpp"
#include "io/files/output_set.hpp"
#include "io/formats/bsccs_pieces.hpp"
#include "io/formats/formats.hpp"
#include "kccd/eras.hpp"
#include "records/eras/case_series.hpp"
#include "records/omop/database.hpp"
#include "records/options.hpp"

namespace kccd {
namespace detail {
namespace {

using Labels = std::map<std::string, std::string>;

/// Marks the labels that belong to one era file, as against those that a user has put beside it.
constexpr const char* kLabelsTitle = "# Written by kccd eras";

void protect_inputs(const EraOptions& options, const std::string& path) {
  std::vector<std::string> inputs = {options.periods, options.exposures, options.events};
  if (options.omop.empty()) inputs.push_back(options.nesting_cohort);
  inputs.push_back(options.omop);
  if (!options.omop.empty() && !is_database(options.omop))
    for (const char* table : kOmopTables)
      inputs.push_back(find_table(options.omop, table).value_or(""));
  std::error_code ignored;
  for (const std::string& input : inputs)
    if (std::filesystem::equivalent(input, path, ignored))
      refuse("{}: the output would replace an input", path);
}

std::string labels_csv(const Labels& labels) {
  std::string csv = text("{}\ncovariate,label\n", kLabelsTitle);
  for (const auto& [drug, label] : labels) {
    csv.append(drug).append(",\"");
    for (const char c : label) csv.append(c == '"' ? 2 : 1, c);
    csv += "\"\n";
  }
  return csv;
}

void add_labels(const Labels& labels, const std::string& path, OutputSet& files,
                EraSummary& summary) {
  std::error_code ignored;
  const bool exists = std::filesystem::exists(path, ignored);
  const bool ours = opens_with(path, {kLabelsTitle}) && !std::filesystem::is_symlink(path, ignored);
  const std::string name = std::filesystem::path(path).filename().string();
  if (labels.empty()) {
    if (ours) files.retire(name);
  } else if (exists && !ours) {
    summary.warnings.push_back(
        text("{}: kept in place of the vocabulary's names, since kccd did not write it", path));
  } else {
    files.add(name, path).write(labels_csv(labels));
  }
}

}  // namespace
}  // namespace detail

EraSummary write_eras(const EraOptions& options, const std::string& path,
                      const ProgressCallback& progress) {
  using namespace detail;
  EraOptions design = checked(options);
  protect_inputs(design, path);
  OutputFile file(path, era_file_openings());
  Reporter reporter(progress);
  const int threads = host_threads(design.threads);
  EraSummary summary;
  RecordFiles sources(design.encoding);
  use_database(std::nullopt, design, sources);
  const Intake intake{design, sources, threads, reporter, summary};
  const Records records = intake.explaining_failure([&] { return load_records(intake); });
  const CaseSeries series =
      intake.explaining_failure([&] { return CaseSeries(records, records.outcomes[0], intake); });

  std::atomic<std::size_t> eras{0};
  const auto make = [&](std::size_t piece) {
    std::string lines = series.lines(piece);
    eras += std::count(lines.begin(), lines.end(), '\n');
    return lines;
  };
  write_pieces(file, path, series.pieces(), make, records.labels, threads, reporter);
  summary.eras = eras;
  if (!file.is_direct())
    add_labels(names_binary(path) ? Labels() : records.labels, labels_beside(path), file.set(),
               summary);
  file.commit();
  return summary;
}

}  // namespace kccd
