#pragma once

#include "eras/selection.hpp"
#include "eras/timeline.hpp"
#include "eras/windows.hpp"

namespace kccd::detail {

/// Lays risk windows, age, season and calendar time on a case's timeline, and names them as
/// covariates.
class Features {
 public:
  Features(const EraOptions& options, const Records& records, const std::vector<Case>& cases);

  void lay(const Case& person, Timeline& timeline) const;
  /// Appends a feature's BSCCS tokens, each after a tab.
  void append_tokens(std::uint64_t feature, std::string& tokens) const;

 private:
  void lay_months(const Record& period, Day birth, Timeline& timeline) const;
  void lay_windows(const Case& person, Timeline& timeline) const;

  const EraOptions& options_;
  const Records& records_;
  DrugWindows windows_;
  struct Drug {
    const std::vector<Window>* windows;
    /// Its place in `exposure_tokens_`, which go by window and then by dose.
    std::size_t first_token;
  };
  std::vector<Drug> drugs_;
  std::vector<std::string> exposure_tokens_;
  std::array<std::string, 12> season_tokens_;
  std::vector<double> age_knots_;
  std::vector<double> calendar_knots_;
};

}  // namespace kccd::detail
