#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "kccd/dataset.hpp"
#include "kccd/options.hpp"
#include "kccd/progress.hpp"

namespace kccd {

/// `claims`: many drugs, taken in overlapping courses. `splines`: one exposure, age and season.
enum class Shape { claims, splines };

struct SimulationOptions {
  Shape shape = Shape::claims;
  std::size_t subjects = 20000;
  std::uint64_t seed = 1;

  int drugs = 500;
  double drugs_per_subject = 18;
  /// The share of drugs that have a companion, and how often it is prescribed along.
  double companion_share = 0.25;
  double companion_rate = 0.8;
  /// This many subjects have thousands of eras.
  std::size_t long_subjects = 0;
  /// Effects are drawn from this prior. With `none`, 70% are zero and the rest Normal.
  Prior effects = Prior::none;
  double variance = 0.25;
  /// With classes, each drug's effect is drawn around that of its class.
  int classes = 0;
  double class_variance = 0.25;

  /// For `splines`.
  int months = 36;
};

struct TrueEffect {
  std::string covariate;
  double effect = 0;
  /// The drug's class, or empty.
  std::string group;
};

/// The effects that simulate() uses for these options.
std::vector<TrueEffect> true_effects(const SimulationOptions& options);

Dataset simulate(const SimulationOptions& options);

/// Writes the same data to `path`: as BSCCS text or, if its name ends in .kccd, in the binary form.
/// If `truth_path` is not empty, it gets `covariate,effect`, and `group` where there are classes.
void write_simulation(const SimulationOptions& options, const std::string& path,
                      const std::string& truth_path = {}, const ProgressCallback& progress = {});

}  // namespace kccd
