#pragma once

// BSCCS text that kccd makes itself, in pieces of whole lines that any threads may make.

#include "data/series/era_table.hpp"
#include "io/files/output_file.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

constexpr const char* kBsccsHeader = "PID\tEVENTS\tDAYS\tDRUGS\n";

/// Those of era files, as text and in the binary form.
Openings era_file_openings();

using MakePiece = std::function<std::string(std::size_t)>;

/// Gives what reading the text would.
std::shared_ptr<EraTable> read_pieces(const std::string& name, std::size_t count,
                                      const MakePiece& make, int threads, Reporter& reporter);

/// Writes the text or, if `name` asks for that, the binary form, which alone holds `labels`.
void write_pieces(OutputFile& file, const std::string& name, std::size_t count,
                  const MakePiece& make, const std::map<std::string, std::string>& labels,
                  int threads, Reporter& reporter);

}  // namespace kccd::detail
