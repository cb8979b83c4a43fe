#include "report/files/ownership.hpp"

#include <fstream>
#include <map>

#include "io/binary/binary_layout.hpp"
#include "io/files/output_file.hpp"
#include "options/config.hpp"
#include "report/files/summary.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

namespace fs = std::filesystem;

bool is_plain_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(fs::symlink_status(path, ignored));
}

/// An empty object unless it is kccd's.
Json read_mark(const fs::path& folder, const std::string& mark) {
  if (!is_plain_file(folder / mark)) return Json::object();
  const Json json = Json::parse(std::ifstream(folder / mark), nullptr, false);
  const auto has = [&](const char* key) { return json.contains(key); };
  const bool of_its_kind = mark == kCalibrationFile
                               ? has("rows") && has("warnings")
                               : has("converged") && (has("log_posterior") || has("outcomes"));
  return has("format_version") && has("version") && of_its_kind ? json : Json::object();
}

bool is_own_config(const fs::path& path) {
  std::ifstream file(path);
  return has_only_own_comments({std::istreambuf_iterator<char>(file), {}});
}

/// Up to 0.3.0 a mark had no checksums. Its files are known by their names and first bytes.
void add_unsummed(const fs::path& folder, const Json& mark, bool of_calibration, OwnFiles& owned) {
  using Kinds = std::map<std::string, std::string_view>;
  constexpr std::string_view kPage =
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n";
  constexpr std::string_view kFigure = "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 ";
  const Kinds of_fits = {{"report.html", kPage},
                         {"effects.svg", kFigure},
                         {"estimates.csv", "covariate,estimate,"},
                         {"class_effects.csv", "group,estimate,"},
                         {"cv.csv", "variance,log_likelihood,se"},
                         {"profile.csv", "covariate,point,value,slope\n"},
                         {"covariance.csv", "covariate,"},
                         {"draws.csv", "chain,draw,"},
                         {"prior_draws.csv", "chain,draw,"}};
  const Kinds of_calibrations = {{"calibrated.csv", "row,p,calibrated_p,"},
                                 {"null.csv", "quantity,value"},
                                 {"calibration.svg", kFigure}};
  Kinds of_studies = {{"index.html", kPage},
                      {"attrition.csv", "step,people,records\n"},
                      {"case_counts.csv", "heading,category,cases\n"},
                      {"timing.csv", "drug,first_day,last_day,"},
                      {"curves.csv", "curve,from,to,"},
                      {"interaction.csv", "covariate,estimate,"},
                      {"interaction_test.csv", "statistic,df,p\n"},
                      {"diagnostics.csv", "covariate,name,value,"},
                      {"months.csv", "month,observed,"},
                      {"censoring.csv", "model,log_likelihood,aic,"}};
  of_studies.insert(of_fits.begin(), of_fits.end());
  of_studies.insert(of_calibrations.begin(), of_calibrations.end());
  const Json listed = mark.value(kFilesKey, Json());
  for (const auto& [name, opening] : of_calibration   ? of_calibrations
                                     : owned.is_study ? of_studies
                                                      : of_fits)
    if ((!owned.is_study || std::count(listed.begin(), listed.end(), name) > 0) &&
        is_plain_file(folder / name) && opens_with(folder / name, {opening}))
      owned.files.insert(name);
}

}  // namespace

std::string checksum_of_file(const fs::path& path) {
  if (path.filename() == kConfigFile) return "";
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::uint64_t sum = 0;
  const auto add = [&] { sum = checksum(text("{} {}", sum, checksum(bytes))); };
  if (path.extension() == ".html") {
    // Without the lines that tell of the machine, so that a summary differs only where it says so.
    for (std::string line; std::getline(file, line);)
      if (line.rfind("<dt>Time</dt>", 0) != 0 && line.rfind("<dt>Backend</dt>", 0) != 0)
        bytes.append(line).push_back('\n');
    add();
  }
  constexpr std::streamsize kBlock = 1 << 16;
  while (file) {
    bytes.resize(kBlock);
    bytes.resize(file.read(bytes.data(), kBlock).gcount());
    add();
  }
  return text("{:016x}", sum);
}

std::set<std::string> subfolders_in(const fs::path& folder) {
  std::set<std::string> subfolders;
  for (const Json& name : read_mark(folder, kSummaryFile).value(kFilesKey, Json::array()))
    if (const fs::path path = name.is_string() ? name.get<std::string>() : "";
        path.parent_path() == kOutcomesFolder && path.has_filename() &&
        path.filename().string()[0] != '.')
      subfolders.insert(path.string());
  return subfolders;
}

OwnFiles owned_in(const fs::path& folder, const std::string& mark) {
  const Json json = read_mark(folder, mark);
  if (json.empty()) return {};
  OwnFiles owned{{mark}, json.contains(kFilesKey)};
  if (owned.is_study && is_plain_file(folder / kConfigFile) && is_own_config(folder / kConfigFile))
    owned.files.insert(kConfigFile);
  if (!json.contains(kChecksumsKey)) {
    add_unsummed(folder, json, mark == kCalibrationFile, owned);
    return owned;
  }
  for (const auto& [name, sum] : json[kChecksumsKey].items())
    if (name.find('/') == std::string::npos && name != kConfigFile && is_plain_file(folder / name))
      (sum == checksum_of_file(folder / name) ? owned.files : owned.changed).insert(name);
  return owned;
}

}  // namespace kccd::detail
