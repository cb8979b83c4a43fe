#pragma once

#include <string>
#include <string_view>

#include "data/eras.hpp"
#include "data/limits.hpp"
#include "data/names.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

/// A fault in one row. Whoever knows the file and line catches it and names them.
struct RowError {
  std::string cause;
};

template <class... Arguments>
[[noreturn, gnu::cold, gnu::noinline]] void reject(const char* pattern,
                                                   const Arguments&... arguments) {
  throw RowError{text(pattern, arguments...)};
}

/// These throw RowError.
void check_unusual_era(double events, double length);
inline void check_era(double events, double length) {
  if (!(events == 0 && length >= 0 && length <= kMaxMagnitude)) check_unusual_era(events, length);
}
void check_value(double value);
void check_weight(double weight);
void check_name(std::string_view name, const char* what);

/// With joint outcomes, a person is one subject for each: named outcome, this byte, then the id.
constexpr char kOutcomeSeparator = '\x1f';

/// The person's hash, which decides rank, fold and resamples.
std::uint64_t subject_key(std::string_view subject);

/// Rows whose ids follow one another, as do their line or row numbers.
struct IdRun {
  std::int64_t first_id;
  std::size_t first_place;
  std::uint32_t size;
  /// Whether they are this rank's.
  bool kept;
};

/// Eras as a reader met them. Entries are numbered by the block's own list of covariates.
struct RowBlock {
  Eras eras;
  Compact<std::uint8_t, std::uint32_t> events;
  /// A run is consecutive eras of one subject.
  NameList run_subjects;
  std::vector<std::uint32_t> run_start;
  NameList covariates;
  /// A case series needs neither of these. Without weights, each row's is 1.
  std::vector<IdRun> id_runs;
  std::vector<double> weights;

  void identify(std::int64_t id, std::size_t place, bool kept = true) {
    IdRun* run = id_runs.empty() ? nullptr : &id_runs.back();
    if (run != nullptr && run->kept == kept && place == run->first_place + run->size &&
        id != INT64_MIN && id - 1 == run->first_id + (run->size - 1)) {
      ++run->size;
    } else {
      id_runs.push_back({id, place, 1, kept});
    }
  }

  /// The eras that follow belong to this subject.
  void set_subject(std::string_view subject) {
    if (!run_start.empty() && run_subjects.back() == subject) return;
    run_subjects.push_back(subject);
    run_start.push_back(static_cast<std::uint32_t>(eras.size()));
  }

  /// Closes an era whose entries have been added, and whose numbers have been checked.
  [[gnu::always_inline]] void end_era(double event_count, double length) {
    events.push_back(static_cast<std::uint32_t>(event_count));
    eras.end_era(length);
  }
};

}  // namespace kccd::detail
