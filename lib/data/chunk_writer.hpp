#pragma once

#include "data/assembler.hpp"

namespace kccd::detail {

/// Copies subjects from the blocks they were read into, in the form that Chunk describes.
class ChunkWriter {
 public:
  explicit ChunkWriter(std::size_t covariates) : covariates_(covariates) {}

  void add_subject(const std::vector<Assembler::Block>& blocks, const Assembler::Run* runs,
                   std::size_t run_count, Chunk& chunk);

 private:
  /// For one covariate within one subject.
  struct Values {
    std::uint32_t eras = 0;
    double nearest_zero = 0;
  };

  // A first look at each of the subject's eras finds what is in all of them.
  void keep_constants(const Assembler::Block& block, std::size_t era);
  void note_values(const Assembler::Block& block, std::size_t era);

  void copy_era(const Assembler::Block& block, std::size_t era, double length, Eras& to) const;
  /// For a run that needs no change but the numbers of its covariates.
  void copy_plain(const Assembler::Block& block, std::size_t first, std::size_t last,
                  Eras& to) const;

  std::size_t covariates_;
  std::uint32_t era_count_ = 0;
  std::vector<std::uint32_t> constants_;
  std::vector<std::uint32_t> present_;
  std::vector<Values> values_;
  std::vector<std::uint32_t> met_;
};

}  // namespace kccd::detail
