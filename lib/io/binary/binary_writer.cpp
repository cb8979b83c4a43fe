#include <filesystem>

#include "io/binary/binary_file.hpp"
#include "io/binary/binary_layout.hpp"
#include "io/files/output_file.hpp"
#include "io/values/encoding.hpp"
#include "kccd/write.hpp"
#include "runtime/bytes.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd {
namespace detail {
namespace {

/// A chunk's keys, its weights if there are any, and its arrays.
std::string stored_form(const EraTable& table, const Chunk& chunk) {
  const auto own = [&](const auto& of_all) {
    if (of_all.empty()) return std::string_view();
    return std::string_view(reinterpret_cast<const char*>(&of_all[chunk.first_subject]),
                            chunk.subjects() * sizeof of_all[0]);
  };
  std::string bytes(own(table.keys));
  return std::move(bytes.append(own(table.weights)).append(chunk.memory.get(), chunk.bytes()));
}

std::string description_of(const EraTable& table, const std::map<std::string, std::string>& labels,
                           int threads) {
  std::vector<std::uint64_t> checksums(table.chunks.size());
  for_each("kccd::checksums", checksums.size(), threads, [&](std::size_t c, int) {
    checksums[c] = checksum(stored_form(table, table.chunks[c]));
  });

  std::string description;
  ByteWriter bytes(description);
  describe_table(bytes, table, labels);
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    const std::uint8_t has_values = table.columns[j].has_values ? 1 : 0;
    describe_column(bytes, table.columns[j], table.exposures[j], has_values);
  }
  bytes(static_cast<std::uint8_t>(table.weights.empty() ? 0 : 1), table.chunks.size());
  for (std::size_t c = 0; c < table.chunks.size(); ++c) {
    each_array([&](const auto& array) { bytes(static_cast<std::uint32_t>(array.size())); },
               table.chunks[c]);
    bytes(checksums[c]);
  }
  return description;
}

}  // namespace

bool names_binary(const std::string& path) {
  std::filesystem::path name(path);
  if (name.extension() == ".gz") name = name.stem();
  return fold_name(name.extension().string()) == "kccd";
}

void write_binary(const EraTable& table, const std::map<std::string, std::string>& labels,
                  const std::function<void(std::string_view)>& write, int threads,
                  Reporter& reporter) {
  reporter.begin("write", static_cast<double>(table.chunks.size()));
  const std::string description = description_of(table, labels, threads);
  write(preamble_of(kErasVersion, description));
  write(description);
  for (const Chunk& chunk : table.chunks) {
    write(stored_form(table, chunk));
    reporter.advance();
  }
}

}  // namespace detail

void check_dataset_output(const std::string& path) {
  detail::check_output_file(path, {detail::kBinaryMagic});
}

void write_dataset(const Dataset& data, const std::string& path,
                   const std::map<std::string, std::string>& labels,
                   const ProgressCallback& progress) {
  using namespace detail;
  const Store& table = store_of(data);
  if (table.ranks->size() > 1)
    refuse("{}: data on several MPI ranks cannot be written; read them in one process", path);
  std::map<std::string, std::string> all = labels;
  all.insert(table.labels.begin(), table.labels.end());
  OutputFile file(path, {kBinaryMagic});
  Reporter reporter(progress);
  const auto write = [&](std::string_view bytes) { file.write(bytes); };
  if (const auto* rows = dynamic_cast<const RowTable*>(&table)) {
    write_binary(*rows, all, write, host_threads(0), reporter);
  } else {
    write_binary(table_of(data), all, write, host_threads(0), reporter);
  }
  file.commit();
}

}  // namespace kccd
