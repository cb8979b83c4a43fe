#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace kccd {

enum class Model { sccs, logistic, poisson, conditional_logistic, cox };
/// `mixture` has a point mass at no effect, and so gives false discovery rates. `automatic` is that
/// with draws and in a screen, unless other options ask for the paper's model, which is `laplace`.
/// Otherwise it is `none` where the covariates are few for their events and all estimates are then
/// finite, and else `laplace`.
enum class Prior { laplace, normal, none, automatic, mixture };
enum class Engine { tiled, sparse, dense };
/// `automatic` is the one that the library was built for, as KCCD_BACKEND. If that is CUDA, it is
/// OpenMP for small work, and where the GPU is missing or has too little memory.
enum class Backend { automatic, serial, openmp, cuda };
enum class Precision { float32, float64 };
/// `accuracy` bounds the error of the estimates; `paper` bounds the relative change in X beta.
enum class StoppingRule { accuracy, paper };

/// `steps` variances or rate ratios from `low` to `high`, evenly spaced in their logarithm.
struct Grid {
  double low = 0;
  double high = 0;
  int steps = 0;
};

/// As FitOptions::draws: go on until the chains have mixed, or reach their limit.
constexpr int kAutoDraws = -1;

/// As FitOptions::fdr, where that is absent.
constexpr double kUsualFdr = 0.05;

struct FitOptions {
  Prior prior = Prior::automatic;
  /// Cross-validated where absent.
  std::optional<double> variance;
  std::vector<std::string> unpenalized;
  /// Covariate to group. Members shrink toward their group's effect, not toward zero.
  std::map<std::string, std::string> groups;
  /// The prior variance of group effects. Cross-validated where absent.
  std::optional<double> group_variance;

  Engine engine = Engine::tiled;
  Backend backend = Backend::automatic;
  /// Zero takes all cores.
  int threads = 0;
  /// Single precision turns to double by itself where it cannot reach the tolerance.
  Precision precision = Precision::float32;
  StoppingRule stopping = StoppingRule::accuracy;
  /// Where absent, 1e-4 for `accuracy` and 5e-4 for `paper`.
  std::optional<double> tolerance;
  int max_iterations = 10000;

  int folds = 10;
  /// Where absent, cross-validation brackets the best variance and refines it.
  std::optional<Grid> grid;
  /// The number of bootstrap replicates.
  int bootstrap = 0;
  /// Covariates that get a profile-likelihood interval.
  std::vector<std::string> profile;
  std::uint64_t seed = 1;

  /// A warm start, by covariate. Others start at zero.
  std::map<std::string, double> start;
  /// Weights, by subject. Others keep the weight that the data give them, or 1. In a regression
  /// they multiply those of the data, and must name every row, or every stratum if folds draw
  /// those.
  std::map<std::string, double> weights;

  /// The least number of draws from the posterior, over all chains; or kAutoDraws.
  int draws = 0;
  /// Whether the result has the draws themselves.
  bool save_draws = false;
  /// Whether each variance is sampled with the effects, from the value given for it if any. If one
  /// is, so is the other where it has no value, and `draws` of zero stands for kAutoDraws.
  bool sample_variance = false;
  bool sample_group_variance = false;
  /// The Bayesian false discovery rate of the drugs that the report lists, under the mixture.
  std::optional<double> fdr = {};

  /// The rate ratios at which each profile's curve is taken. Where absent, around its interval.
  std::optional<Grid> profile_grid = {};
  /// Whether the estimates that have a standard error also get their covariances.
  bool covariance = false;
  /// Whether weights that are not whole numbers count as so many rows too, and so get no sandwich
  /// limits.
  bool weights_are_counts = false;
  /// Whether a fit without a prior gets profile limits unasked, where they are cheap. A study's
  /// fits never do.
  bool cheap_profiles = true;
};

/// The names that the command and summary.json use.
const char* name(Model model);
const char* name(Prior prior);
const char* name(Engine engine);
const char* name(Backend backend);
const char* name(Precision precision);
const char* name(StoppingRule rule);

}  // namespace kccd
