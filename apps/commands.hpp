#pragma once

#include <map>
#include <string>
#include <vector>

#include "kccd/kccd.hpp"

namespace kccd::app {

enum ExitCode : int { kDone = 0, kFailure = 1, kBadInput = 2, kNoEstimate = 3, kInterrupted = 130 };

struct FitArguments {
  std::string data;
  std::string out;
  std::string labels;
  std::string groups;
  ReadOptions read;
  FitOptions fit;
};

struct PredictArguments {
  std::string results;
  std::string data;
  std::string out;
  ReadOptions read;
};

struct ConvertArguments {
  std::string data;
  std::string out;
  std::string labels;
  ReadOptions read;
};

struct ErasArguments {
  EraOptions options;
  std::string out;
};

struct CalibrateArguments {
  std::string table;
  std::string encoding;
  std::string out;
};

struct SimulateArguments {
  SimulationOptions options;
  std::string out;
  std::string truth;
};

/// Options of the library's table, each with all its values.
using Settings = std::vector<std::pair<std::string, std::vector<std::string>>>;

/// Sets them in options that may have come from a file.
void overrule(const Settings& settings, StudyOptions& options);

/// The library would start a thread for each core, in case a later call wants them. Zero leaves
/// that.
void limit_threads(int threads);

/// Adds a warning if the labels from `file` name no covariate of the data.
void doubt_labels(const std::string& file, const std::map<std::string, std::string>& labels,
                  const std::vector<std::string>& covariates, std::vector<std::string>& warnings);

int run_fit(FitArguments arguments);
int run_predict(const PredictArguments& arguments);
int run_study(const StudyOptions& options);
int run_calibrate(const CalibrateArguments& arguments);
int run_convert(const ConvertArguments& arguments);
int run_eras(const ErasArguments& arguments);
int run_simulate(const SimulateArguments& arguments);
int run_info();

/// Parses the command line and runs what it asks for.
int run(int argc, char** argv);
/// The same, with any failure as a message and an exit code.
int run_program(int argc, char** argv);

}  // namespace kccd::app
