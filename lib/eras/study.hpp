#pragma once

#include "eras/features.hpp"
#include "eras/sources.hpp"

namespace kccd::detail {

/// Records that have been read and put through the rules, ready to be cut into eras.
class Study {
 public:
  /// `options` must be checked(), and outlive the study.
  Study(const EraOptions& options, const RecordFiles& files, int threads, Reporter& reporter);
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  /// Complete, but for the number of eras.
  const EraSummary& summary() const { return summary_; }
  const std::map<std::string, std::string>& labels() const { return records_.labels; }

  /// The lines of BSCCS text come in pieces, which any threads may make.
  std::size_t pieces() const;
  std::string lines(std::size_t piece) const;

 private:
  void prepare(const Intake& intake);

  EraSummary summary_;
  Records records_;
  std::vector<Case> cases_;
  std::unique_ptr<Features> features_;
};

}  // namespace kccd::detail
