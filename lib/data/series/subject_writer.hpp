#pragma once

#include "data/series/assembler.hpp"
#include "data/series/chunk_builder.hpp"

namespace kccd::detail {

/// Hands subjects from the blocks they were read into to a builder, changed as Chunk describes.
class SubjectWriter {
 public:
  explicit SubjectWriter(std::size_t covariates) : covariates_(covariates) {}

  void add(const std::vector<Assembler::Block>& blocks, Slice<Assembler::Run> runs);

  ChunkBuilder builder;

 private:
  /// For one covariate within one subject.
  struct Values {
    std::uint32_t eras = 0;
    double nearest_zero = 0;
  };

  /// Copies a subject into `gathered_`: in one run, without empty eras, and with centred values.
  void gather(const std::vector<Assembler::Block>& blocks, Slice<Assembler::Run> runs);
  void write(const Assembler::Block& block, std::size_t first, std::size_t last);

  std::size_t covariates_;
  Assembler::Block gathered_;
  std::vector<Values> values_;
  std::vector<std::uint32_t> met_;
  std::vector<std::uint32_t> centred_;
};

}  // namespace kccd::detail
