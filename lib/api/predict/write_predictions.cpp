#include <algorithm>
#include <filesystem>

#include "io/files/output_file.hpp"
#include "io/formats/formats.hpp"
#include "io/text/table.hpp"
#include "kccd/predict.hpp"
#include "report/files/folder.hpp"

namespace kccd {
namespace detail {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPredictionsHeader = "rowId,prediction\n";

/// Files, and folders that are read whole.
std::vector<fs::path> inputs_to_predict(const std::string& directory, const std::string& data) {
  std::vector<fs::path> inputs;
  std::error_code ignored;
  if (fs::is_directory(data, ignored))
    for (const char* table : {"outcomes", "covariates"})
      if (const auto found = find_table(data, table)) inputs.emplace_back(*found);
  if (inputs.empty()) inputs = {data, labels_beside(data)};
  for (const char* name : {kSummaryFile, "estimates.csv"})
    inputs.push_back(fs::path(directory) / name);
  return inputs;
}

void check_apart(const std::string& out, const std::vector<fs::path>& inputs) {
  if (out.empty()) refuse("--out is empty");
  std::error_code ignored;
  for (fs::path place = fs::weakly_canonical(fs::absolute(out, ignored), ignored);
       place.has_relative_path(); place = place.parent_path())
    for (const fs::path& input : inputs)
      if (fs::equivalent(place, input, ignored))
        refuse("{}: the predictions would change this input; choose another --out", input.string());
}

}  // namespace
}  // namespace detail

Predictions write_predictions(const std::string& directory, const std::string& path,
                              const std::string& out, const ReadOptions& options,
                              const ProgressCallback& progress) {
  using namespace detail;
  const Result fit = read_fit(directory);
  check_apart(out, inputs_to_predict(directory, path));
  check_output_file(out, {kPredictionsHeader});
  Predictions made = predict(fit, path, options, progress);

  constexpr std::size_t kRowsAtOnce = 1U << 16U;
  const std::size_t rows = made.values.size();
  Reporter reporter(progress);
  reporter.begin("write", static_cast<double>(rows));
  OutputFile file(out, {kPredictionsHeader});
  file.write(kPredictionsHeader);
  for (std::size_t first = 0; first < rows; first += kRowsAtOnce) {
    const std::size_t end = std::min(rows, first + kRowsAtOnce);
    std::string lines;
    for (std::size_t row = first; row < end; ++row)
      lines += text("{},{}\n", made.row_ids[row], csv_number(made.values[row], "{}"));
    file.write(lines);
    reporter.advance(static_cast<double>(end - first));
  }
  file.commit();
  return made;
}

}  // namespace kccd
