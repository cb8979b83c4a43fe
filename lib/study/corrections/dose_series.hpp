#pragma once

// The estimating equations of the correction for exposure. Doses after a case's event are unknown,
// so they are left out. The case then gives one series from its start, and one from each dose, as
// if no later dose had been given. An event that did follow later doses counts for less, by the
// rate ratio that they added on its day.

#include "records/eras/case_series.hpp"

namespace kccd::detail {

class DoseSeries {
 public:
  /// A term without events has a rate of zero, so its days are left out. One with all events of its
  /// cases has an infinite rate, so those events count for nothing, and the cases are left out.
  enum Use : std::uint8_t { kEstimated, kIgnored, kNoEvents, kAllEvents };

  /// Matrices come row by row.
  struct Sums {
    std::vector<double> score;
    /// Minus the score's derivative.
    std::vector<double> fall;
    /// Each case's score times itself.
    std::vector<double> spread;
  };

  DoseSeries(const CaseSeries& series, const std::vector<Use>& uses);

  /// The terms that have effects, in the order of those.
  const std::vector<std::uint32_t>& estimated() const { return estimated_; }
  /// Those that were to be used, but have no days once the later doses are gone.
  const std::vector<std::uint32_t>& lost() const { return lost_; }
  Sums sums(const std::vector<double>& effects, int threads) const;

 private:
  struct Entry {
    std::uint32_t column;
    double value;
  };
  struct Era {
    double days;
    std::size_t first_entry;
  };
  struct Series {
    std::size_t first_era;
    /// The one that holds the event.
    std::size_t event_era;
  };

  void add_series(const Features& features, const std::vector<Use>& uses, Timeline& timeline,
                  std::vector<bool>& met);
  Slice<Entry> entries(std::size_t era) const {
    return {entries_.data() + eras_[era].first_entry,
            eras_[era + 1].first_entry - eras_[era].first_entry};
  }
  void add_case(std::size_t person, const std::vector<double>& effects, double* sums) const;

  std::vector<std::uint32_t> estimated_;
  std::vector<std::uint32_t> lost_;
  // Each of these ends with one more, which marks the end of the last.
  std::vector<Entry> entries_;
  std::vector<Era> eras_;
  std::vector<Series> series_;
  std::vector<std::size_t> first_series_;
};

}  // namespace kccd::detail
