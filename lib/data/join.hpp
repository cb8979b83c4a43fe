#pragma once

#include <tsl/robin_map.h>

#include "data/assembler.hpp"
#include "data/row_index.hpp"

namespace kccd::detail {

/// Joins OHDSI's outcomes and covariates by row id, in any order of either. Covariates that come in
/// the order of the outcomes need no sorting, and far less memory.
/// Under MPI, a rank keeps its own subjects' rows, and checks the ids whose hashes it owns.
class RowJoin {
 public:
  struct Outcomes {
    /// Rows whose ids follow one another, as do the caller's line or row numbers.
    struct Run {
      std::int64_t first_id;
      std::size_t first_place;
      std::uint32_t size;
      /// Whether they are this rank's.
      bool kept;
    };
    std::vector<Run> runs;
    /// Only the rows of this rank. They have no entries yet.
    RowBlock rows;
    struct Weight {
      std::uint64_t key;
      double value;
      std::size_t place;
    };
    std::vector<Weight> weights;
  };

  struct Cells {
    /// The place in `names` of a covariate whose id is a number.
    std::uint32_t number_of(std::int64_t id) {
      const auto [entry, is_new] = numbers.try_emplace(id);
      if (is_new) entry.value() = names.intern(std::to_string(id));
      return entry->second;
    }

    /// Cells that follow one another in a row are a run. The last run is open.
    std::vector<std::uint32_t> rows;
    Compact<std::uint8_t, std::uint32_t> run_sizes;
    std::uint32_t open_size = 0;
    std::int64_t open_id = 0;
    RowIndex::Hint hint = 0;
    bool rows_rise = true;
    Compact<std::uint16_t, std::uint32_t> covariates;
    /// It ends with the last that is not 1.
    Compact<std::uint8_t, double> values;
    NameTable names;
    tsl::robin_map<std::int64_t, std::uint32_t, IdHash> numbers;
    /// Once merged, these stand for `names`: the places among those of all parts.
    std::vector<std::uint32_t> places;

    double value(std::size_t cell) const { return cell < values.size() ? values[cell] : 1; }
  };

  /// Thrown by merge() and by finish().
  struct DuplicateRow {
    std::int64_t row_id;
    std::size_t place;
  };
  struct UnevenWeight {
    static constexpr const char* kCause =
        "the weight differs from that of an earlier row of the stratum, but the likelihood has one "
        "term, and so one weight, for each stratum";
    std::size_t place;
  };
  struct DuplicateCell {
    std::int64_t row_id;
    std::string covariate;
  };

  explicit RowJoin(Assembler& assembler) : assembler_(assembler) {}

  // The add functions throw RowError, and may run on many threads. All outcomes come first.
  void add(Outcomes& part, std::int64_t row_id, std::string_view stratum, double events,
           double length, std::size_t place) const;
  /// For all rows or for none.
  void weigh(Outcomes& part, std::string_view stratum, double weight, std::size_t place) const;
  void merge(Outcomes& part);
  /// `covariate` is a place in the part's names.
  void add(Cells& part, std::int64_t row_id, std::uint32_t covariate, double value) const {
    if ((part.open_size == 0 || row_id != part.open_id) && !open_run(part, row_id))
      return check_value(value);
    if (value != 1) add_value(part, value);
    part.covariates.push_back(covariate);
    ++part.open_size;
  }
  void merge(Cells& part);
  /// Hands all rows to the assembler.
  void finish(int threads, const Reporter& reporter);

 private:
  class InOrder;
  class Sorted;

  bool checks(std::int64_t row_id) const {
    return assembler_.ranks().owns(mix(static_cast<std::uint64_t>(row_id)));
  }
  /// False for a row of another rank.
  bool open_run(Cells& part, std::int64_t row_id) const;
  static void add_value(Cells& part, double value);
  template <class ByRow>
  void fill(const ByRow& cells, int threads);

  Assembler& assembler_;
  RowIndex index_;
  std::vector<RowBlock> blocks_;
  std::vector<Cells> cells_;
  NameTable covariates_;
};

}  // namespace kccd::detail
