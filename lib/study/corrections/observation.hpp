#pragma once

// The correction for events that may end observation. Each day counts for the chance of the case's
// ending, had the event come on that day.

#include "records/eras/case_series.hpp"
#include "study/corrections/censoring.hpp"

namespace kccd::detail {

/// What the correction has found of the endings.
struct Censoring {
  std::size_t censored_cases = 0;
  /// Empty where they would give a small count away.
  std::vector<CensoringModel> models;
  /// That with the least AIC.
  std::size_t chosen = 0;
};

class ObservationCorrection {
 public:
  /// Throws InputError where the method does not apply. The series must outlive it.
  ObservationCorrection(const CaseSeries& series, int threads, const ProgressCallback& progress,
                        std::vector<std::string>& warnings);

  const Censoring& censoring() const { return censoring_; }
  /// The log of the integral of w over some of a case's days, in years.
  double log_weight(const Case& person, Day first, Day last) const;
  /// It refers to this correction.
  Amendment amendment() const;

 private:
  /// The period that holds a case's event, as the method has it.
  struct Followed {
    Record period;
    Day birth = 0;
    bool censored = false;
    /// Of the weights of all its days.
    double log_total = 0;
  };

  static Followed follow(const Case& person, const Records& records);
  void doubt(std::vector<std::string>& warnings) const;
  const Followed& followed(const Case& person) const {
    return followed_[&person - series_.cases().data()];
  }
  Ending ending(const Case& person) const;

  const CaseSeries& series_;
  std::vector<Followed> followed_;
  Censoring censoring_;
  EndingWeights weights_;
};

}  // namespace kccd::detail
