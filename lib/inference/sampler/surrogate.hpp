#pragma once

#include "inference/sampler/per_chain.hpp"
#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// A stand-in for the log-likelihood that touches no data. With d counted from the mode, it is
///
///   slope'd - d'Qd / 2 - sum_j share_j bend_j(d_j)
///
/// where Q is the block-diagonal part of the information, less those shares of its diagonal. How
/// good it is decides the sampler's speed, never its result.
class Surrogate {
 public:
  /// A covariate's likelihood at the mode in the shape of a binomial count, which with few events
  /// is far from a parabola.
  struct Bend {
    double trials = 0;
    double chance = 0;
    /// The log odds for each unit of d.
    double reach = 0;

    PerChain odds_ratio(const PerChain& d) const { return (reach * d).min(kHighest).exp(); }
    PerChain value(const PerChain& d, const PerChain& ratio) const {
      const PerChain beyond = (reach * d - kHighest).max(0.0);
      return trials * ((1 - chance + chance * ratio).log() + beyond - chance * reach * d);
    }
    PerChain slope(const PerChain& ratio) const {
      return trials * chance * reach * (ratio / (1 - chance + chance * ratio) - 1);
    }

    static constexpr double kHighest = 300;
  };

  struct Term {
    std::size_t block = 0;
    std::size_t place = 0;
    double mode = 0;
    double slope = 0;
    /// Already times its share.
    Bend bend;
    /// The trials of the whole bend.
    double trials = 0;
    /// Without a prior: the information at the mode. Otherwise zero.
    double unheld_information = 0;
    /// The parabola that fits the likelihood at the centre, and its slope at zero.
    double information = 0;
    double pull = 0;
  };

  /// Covariates that the problem fixes are in no block.
  Surrogate(Likelihood& likelihood, const Problem& problem, const std::vector<double>& mode);
  /// From what has been measured at a centre, which stands for the mode. The last two arguments are
  /// those of keep_strong_links().
  Surrogate(Likelihood& likelihood, const std::vector<double>& centre,
            const std::vector<double>& gradient, const Information& information,
            const std::vector<double>& precision, double size_per_strength);

  const Blocks& blocks() const { return blocks_; }
  const std::uint32_t* members(std::size_t b) const { return &blocks_.members[blocks_.start[b]]; }
  const Term& term(std::size_t j) const { return terms_[j]; }
  /// The theta at which the information was measured.
  const std::vector<double>& centre() const { return centre_; }
  /// Covariate j's row of Q, within its block.
  const double* row(std::size_t j) const {
    const Term& of = terms_[j];
    return &matrix_[blocks_.offset[of.block] + of.place * blocks_.size(of.block)];
  }
  double information(std::size_t j) const { return terms_[j].information; }

  /// The gradient of one block's terms at its members' `d`. With `value`, it adds theirs to that.
  void evaluate(std::size_t b, const PerChain* d, PerChain* gradient, PerChain* value) const;

  /// Measures the information anew at the mean of some draws, which may be far from the mode.
  void recentre(const std::vector<double>& centre);
  /// Adds the mean by which the likelihood's gradient has exceeded its own.
  void tilt(const std::vector<double>& excess);

 private:
  void shape(Likelihood& likelihood, const std::vector<double>& mode,
             const std::vector<double>& gradient, Information linked,
             const std::vector<double>& precision);
  void fit_at(const std::vector<double>& centre, const std::vector<double>& gradient,
              std::vector<double> information);

  std::unique_ptr<ExactLikelihood> exact_;
  std::vector<double> centre_;
  Blocks blocks_;
  std::vector<double> matrix_;
  std::vector<Term> terms_;
};

}  // namespace kccd::detail
