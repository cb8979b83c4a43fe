#include "io/formats/bsccs_pieces.hpp"

#include "io/binary/binary.hpp"
#include "io/formats/bsccs_lines.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/input_warnings.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

std::shared_ptr<EraTable> read_pieces(const std::string& name, std::size_t count,
                                      const MakePiece& make, int threads, Reporter& reporter) {
  const ReadOptions options;
  Assembler assembler(name);
  const BsccsDialect dialect{
      find_bsccs_header(kBsccsHeader).value_or(BsccsHeader()), name, {}, &options};
  const std::size_t round = 8 * static_cast<std::size_t>(threads);
  reporter.begin("read", static_cast<double>(count));
  for (std::size_t first = 0; first < count; first += round) {
    std::vector<RowBlock> blocks(std::min(round, count - first));
    for_each("kccd::parse", blocks.size(), threads, [&](std::size_t k, int) {
      TextBlock block{make(first + k)};
      block.end_text();
      BsccsPart part;
      BsccsParser{dialect}(block, part);
      blocks[k] = std::move(part.rows);
    });
    for (RowBlock& block : blocks) assembler.add(std::move(block));
    reporter.advance(static_cast<double>(blocks.size()));
  }
  std::shared_ptr<EraTable> table = assembler.finish(threads, reporter);
  add_input_warnings(name, true, *table);
  return table;
}

Openings era_file_openings() { return {kBsccsHeader, kBinaryMagic}; }

void write_pieces(OutputFile& file, const std::string& name, std::size_t count,
                  const MakePiece& make, const std::map<std::string, std::string>& labels,
                  int threads, Reporter& reporter) {
  if (names_binary(name))
    return write_binary(
        *read_pieces(name, count, make, threads, reporter), labels,
        [&](std::string_view bytes) { file.write(bytes); }, threads, reporter);
  reporter.begin("write", static_cast<double>(count));
  file.write(kBsccsHeader);
  const std::size_t round = 4 * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < count; first += round) {
    std::vector<std::string> pieces(std::min(round, count - first));
    for_each("kccd::format", pieces.size(), threads,
             [&](std::size_t p, int) { pieces[p] = make(first + p); });
    for (const std::string& piece : pieces) file.write(piece);
    reporter.advance(static_cast<double>(pieces.size()));
  }
}

}  // namespace kccd::detail
