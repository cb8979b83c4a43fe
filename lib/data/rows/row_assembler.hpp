#pragma once

#include "data/rows/row_table.hpp"
#include "data/series/assembler.hpp"

namespace kccd::detail {

/// Gathers blocks of rows, which all have ids, into a RowTable.
class RowAssembler final : public Collector {
 public:
  RowAssembler(std::string source, RowRules rules)
      : Collector(std::move(source), rules, std::make_shared<Ranks>()) {}

  void add(RowBlock block) override;
  /// Frees each block as soon as it is used. The assembler is spent afterwards.
  std::shared_ptr<RowTable> finish(int threads, const Reporter& reporter = {});

 private:
  struct Block {
    Eras eras;
    std::vector<std::uint32_t> covariates;
    std::size_t first_row;
  };

  void drop_unused_strata();
  Responses sort_rows(int threads);
  void judge(const Responses& rows);
  void set_subjects(Responses& rows, std::vector<std::uint64_t>& keys, int threads) const;
  Design make_design(const Responses& rows, std::size_t covariates, int threads);

  std::vector<Block> blocks_;
  NameTable strata_;
  /// In the order of the input, with each row's stratum as its subject.
  Responses read_;
  std::vector<std::size_t> lines_;
};

/// Returns work(assembler), with the assembler that the rules call for, in a process alone.
template <class Work>
std::shared_ptr<Store> with_assembler(const std::string& source, const RowRules& rules,
                                      const Work& work) {
  const auto with = [&](auto assembler) -> std::shared_ptr<Store> { return work(assembler); };
  return rules.makes_eras() ? with(Assembler(source)) : with(RowAssembler(source, rules));
}

}  // namespace kccd::detail
