#pragma once

#include <tsl/robin_map.h>

#include "data/collector.hpp"
#include "data/row_index.hpp"
#include "kccd/dataset.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// Joins OHDSI's outcomes and covariates by row id, in any order of either. Covariates that come in
/// the order of the outcomes need no sorting, and far less memory.
/// Under MPI, a rank keeps its own subjects' rows, and checks the ids whose hashes it owns.
class RowJoin {
 public:
  struct Outcomes {
    /// Only the rows of this rank, but also the ids that it checks. They have no entries yet.
    RowBlock rows;
    /// In a case series, a weight is its stratum's.
    struct Weight {
      std::uint64_t key;
      double value;
      std::size_t place;
    };
    std::vector<Weight> weights;
  };

  struct Cells {
    /// Cells that follow one another in a row are a run. The last has its size apart until the
    /// merge.
    std::vector<std::uint32_t> rows;
    Compact<std::uint8_t, std::uint32_t> run_sizes;
    std::uint32_t open_size = 0;
    RowIndex::Hint hint = 0;
    Compact<std::uint16_t, std::uint32_t> covariates;
    /// It ends with the last that is not 1.
    Compact<std::uint8_t, double> values;
    /// What `covariates` counts in: the names from add(), or the ids from add_all().
    NameTable names;
    std::vector<std::int64_t> ids;
    /// Once merged, these stand for them: the places among those of all parts.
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

  explicit RowJoin(Collector& assembler) : assembler_(assembler) {}

  // The add functions throw RowError, and may run on many threads. All outcomes come first.
  void add(Outcomes& part, std::int64_t row_id, std::string_view stratum, double events,
           double length, std::size_t place) const;
  /// For all rows or for none.
  void weigh(Outcomes& part, std::string_view stratum, double weight, std::size_t place) const;
  void merge(Outcomes& part);
  void add(Cells& part, std::int64_t row_id, std::string_view covariate, double value) const;
  void merge(Cells& part);
  /// These are far quicker, for a process that is alone and a part that is empty. They return false
  /// if row or covariate ids are null, or if there is a fault, which add() will find. Other columns
  /// that are null are not read.
  bool add_all(Outcomes& part, OutcomeColumns columns, std::size_t first_place) const;
  bool add_all(Cells& part, const CovariateColumns& columns) const;
  /// Hands all rows to the assembler.
  void finish(int threads, const Reporter& reporter);

 private:
  bool checks(std::int64_t row_id) const {
    return assembler_.ranks().owns(mix(static_cast<std::uint64_t>(row_id)));
  }
  void split_crowded_blocks();
  static void add_value(Cells& part, std::size_t cell, double value);

  Collector& assembler_;
  RowIndex index_;
  std::vector<RowBlock> blocks_;
  std::vector<Cells> cells_;
  NameTable covariates_;
  tsl::robin_map<std::int64_t, std::uint32_t, IdHash> place_of_id_;
};

}  // namespace kccd::detail
