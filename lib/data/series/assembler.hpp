#pragma once

#include <tsl/robin_map.h>

#include <memory>
#include <string>

#include "data/collector.hpp"
#include "data/series/era_table.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// Gathers blocks of rows, in which a subject may turn up anywhere, into an EraTable.
class Assembler final : public Collector {
 public:
  explicit Assembler(std::string source,
                     std::shared_ptr<const Ranks> ranks = std::make_shared<Ranks>())
      : Collector(std::move(source), {}, std::move(ranks)) {}

  void add(RowBlock block) override;
  bool weigh(std::uint64_t key, double weight) override {
    return weights_.emplace(key, weight).first->second == weight;
  }

  /// For ranks that have added any subjects, and not just those they own. All call this together.
  void regroup();

  /// Frees each block as soon as it is used, so data that come by subject are never held twice.
  /// The assembler is spent afterwards. Under MPI, all ranks call this together.
  std::shared_ptr<EraTable> finish(int threads, const Reporter& reporter = {});

  /// A block whose subjects and covariates have their numbers in the whole data set.
  struct Block {
    Eras eras;
    Compact<std::uint8_t, std::uint32_t> events;
    std::vector<std::uint32_t> run_start;
    std::vector<std::uint32_t> covariates;
  };

  struct Run {
    std::uint32_t block;
    std::uint32_t index;
  };

 private:
  struct SubjectTotals {
    std::uint64_t key = 0;
    std::uint32_t runs = 0;
    std::uint32_t eras = 0;
    std::uint32_t entries = 0;
    bool has_events = false;
  };

  void add_parcel(const std::string& parcel);
  void set_weights(EraTable& table) const;

  NameTable subjects_;
  std::vector<SubjectTotals> totals_;
  std::vector<Block> blocks_;
  std::vector<std::vector<std::uint32_t>> run_subjects_;
  std::size_t era_count_ = 0;
  /// Those that went to other ranks count as having no events here.
  std::size_t sent_subjects_ = 0;
  tsl::robin_map<std::uint64_t, double> weights_;
};

}  // namespace kccd::detail
