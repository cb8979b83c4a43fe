#pragma once

#include <tsl/robin_map.h>

#include "data/assembler.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {

/// Joins OHDSI's outcomes and covariates by row id, in any order of either.
/// Under MPI, a rank keeps its own subjects' rows, and checks the ids whose hashes it owns.
class RowJoin {
 public:
  struct Outcomes {
    std::vector<std::int64_t> row_ids;
    /// The caller's line or row numbers, for messages.
    std::vector<std::size_t> places;
    /// Only the rows of this rank, which `kept` marks. They have no entries yet.
    RowBlock rows;
    std::vector<bool> kept;
    struct Weight {
      std::uint64_t key;
      double value;
      std::size_t place;
    };
    std::vector<Weight> weights;
  };

  struct Cells {
    std::vector<std::uint32_t> rows;
    Compact<std::uint16_t, std::uint32_t> covariates;
    Compact<std::uint8_t, double> values;
    NameTable names;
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
  void add(Cells& part, std::int64_t row_id, std::string_view covariate, double value) const;
  void merge(Cells& part);
  /// Hands all rows to the assembler.
  void finish(int threads, const Reporter& reporter);

 private:
  static constexpr std::uint32_t kForeign = 0xffffffff;

  /// Ids that are close stay close, since tables are often sorted by them.
  struct IdHash {
    std::size_t operator()(std::int64_t id) const {
      return mix(static_cast<std::uint64_t>(id) >> 3U) + static_cast<std::size_t>(id & 7);
    }
  };

  struct ByRow;

  bool checks(std::int64_t row_id) const {
    return assembler_.ranks().owns(mix(static_cast<std::uint64_t>(row_id)));
  }
  ByRow sort_cells(const Reporter& reporter);
  void fill(RowBlock& block, std::size_t first_row, const ByRow& cells) const;

  Assembler& assembler_;
  tsl::robin_map<std::int64_t, std::uint32_t, IdHash> row_of_;
  std::vector<std::int64_t> row_ids_;
  std::vector<RowBlock> blocks_;
  std::vector<Cells> cells_;
  NameTable covariates_;
};

}  // namespace kccd::detail
