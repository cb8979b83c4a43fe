#pragma once

#include "eras/selection.hpp"
#include "eras/timeline.hpp"
#include "eras/windows.hpp"

namespace kccd::detail {

/// Lays risk windows, age and season on a case's timeline, and names them as covariates.
class Features {
 public:
  Features(const EraOptions& options, const Records& records, const std::vector<Case>& cases);

  void lay(const Case& person, Timeline& timeline) const;
  /// Appends a feature's BSCCS tokens, each after a tab.
  void append_tokens(std::uint64_t feature, std::string& tokens) const;

 private:
  void lay_months(const Record& period, Day birth, Timeline& timeline) const;
  void place_knots(const std::vector<Case>& cases);

  const EraOptions& options_;
  const Records& records_;
  std::vector<Window> windows_;
  std::vector<std::string> drug_tokens_;
  std::array<std::string, 12> season_tokens_;
  std::vector<double> age_knots_;
};

}  // namespace kccd::detail
