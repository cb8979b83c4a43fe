#include <cmath>
#include <cstring>

#include "data/series/summarize.hpp"
#include "data/series/validate.hpp"
#include "io/binary/binary_file.hpp"
#include "io/binary/binary_layout.hpp"
#include "runtime/bytes.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

/// A chunk whose arrays have only their sizes so far, and where it is in the file.
struct Listed {
  Chunk chunk;
  std::uint64_t checksum = 0;
  std::size_t offset = 0;
  std::size_t bytes = 0;
};

class BinaryReader {
 public:
  BinaryReader(const BinaryFile& file, EraTable& table) : file_(file), table_(table) {}

  void read(int threads, Reporter& reporter) {
    take_description(file_.description());
    const std::vector<const Listed*> own = take_share();
    reporter.begin("read", static_cast<double>(own.size()));
    std::vector<Arena> arenas(threads);
    const std::size_t between_polls = 512 * static_cast<std::size_t>(threads);
    for (std::size_t first = 0; first < own.size(); first += between_polls) {
      const std::size_t count = std::min(between_polls, own.size() - first);
      for_each("kccd::load", count, threads, [&](std::size_t c, int worker) {
        load(*own[first + c], table_.chunks[first + c], arenas[worker]);
      });
      reporter.advance(static_cast<double>(count));
    }
  }

 private:
  void take_description(const std::string& description) {
    ByteReader bytes(description);
    describe_table(bytes, table_, table_.labels);
    for (std::size_t j = 0; j < table_.covariates.size(); ++j) {
      std::uint8_t has_values = 0;
      describe_column(bytes, table_.columns.emplace_back(), table_.exposures.emplace_back(),
                      has_values);
      table_.columns.back().has_values = has_values != 0;
    }
    bytes(weighted_);
    listed_.resize(bytes.count(kListingBytes));
    std::size_t end = kPreambleBytes + description.size();
    std::size_t subjects = 0;
    for (Listed& listed : listed_) {
      each_array(
          [&](auto& array) {
            std::uint32_t size = 0;
            bytes(size);
            array.count = size;
          },
          listed.chunk);
      bytes(listed.checksum);
      if (listed.chunk.era_start.size() < 2) file_.damaged("it lists a chunk without subjects");
      subjects += listed.chunk.subjects();
      listed.offset = end;
      listed.bytes = own_bytes(listed.chunk) + listed.chunk.bytes();
      end = std::min(end + listed.bytes, SIZE_MAX / 2);
    }
    if (bytes.left() > 0 || subjects != table_.subject_count || !has_sound_facts(table_))
      file_.damaged("its description does not hold together");
    file_.require_end(end);
  }

  /// The keys and weights that come before a chunk's arrays.
  std::size_t own_bytes(const Chunk& chunk) const {
    return chunk.subjects() * (sizeof(std::uint64_t) + (weighted_ != 0 ? sizeof(double) : 0));
  }

  /// Each rank takes the chunks that start in its part of the bytes.
  std::vector<const Listed*> take_share() {
    const std::size_t first = listed_[0].offset;
    const auto ranks = static_cast<std::size_t>(table_.ranks->size());
    std::vector<const Listed*> own;
    std::size_t subjects = 0;
    for (const Listed& listed : listed_) {
      if (static_cast<int>((listed.offset - first) * ranks / (file_.size() - first)) !=
          table_.ranks->rank())
        continue;
      own.push_back(&listed);
      table_.chunks.push_back(listed.chunk);
      table_.chunks.back().first_subject = subjects;
      subjects += listed.chunk.subjects();
    }
    table_.keys.resize(subjects);
    table_.events.resize(subjects);
    table_.weights.resize(weighted_ != 0 ? subjects : 0);
    return own;
  }

  void load(const Listed& listed, Chunk& chunk, Arena& arena) {
    const std::shared_ptr<char> memory = arena.allocate(listed.bytes);
    file_.read_checked(listed.offset, memory.get(), listed.bytes, listed.checksum);
    chunk.settle_in({memory, memory.get() + own_bytes(chunk)});
    const std::size_t key_bytes = chunk.subjects() * sizeof(std::uint64_t);
    std::memcpy(&table_.keys[chunk.first_subject], memory.get(), key_bytes);
    bool sound = is_sound(chunk, table_.covariates.size());
    for (std::size_t i = 0; weighted_ != 0 && i < chunk.subjects(); ++i) {
      double& weight = table_.weights[chunk.first_subject + i];
      std::memcpy(&weight, memory.get() + key_bytes + i * sizeof weight, sizeof weight);
      sound &= weight >= 0 && std::isfinite(weight);
    }
    if (!sound) file_.damaged(listed.offset, listed.bytes, "do not hold together");
    count_events(chunk, table_.events);
  }

  /// The sizes of a chunk's arrays, and its checksum.
  static constexpr std::size_t kListingBytes = 18 * sizeof(std::uint32_t) + sizeof(std::uint64_t);

  const BinaryFile& file_;
  EraTable& table_;
  std::uint8_t weighted_ = 0;
  std::vector<Listed> listed_;
};

}  // namespace

// No text has nearly all of these bytes in their places, and none starts with the first.
bool is_binary(std::string_view start) {
  std::size_t same = 0;
  for (std::size_t k = 0; k < start.size(); ++k) same += start[k] == kBinaryMagic[k] ? 1 : 0;
  const std::size_t name = std::min(start.size(), kBinaryMagic.find('\r'));
  return same + 1 >= kBinaryMagic.size() ||
         (name > 0 && start.substr(0, name) == kBinaryMagic.substr(0, name));
}

StoredBytes StoredBytes::from_memory(std::string name, std::string bytes) {
  const std::size_t size = bytes.size();
  return {std::move(name), size,
          [bytes = std::move(bytes)](std::size_t offset, char* buffer, std::size_t count) {
            return bytes.copy(buffer, count, offset);
          }};
}

std::shared_ptr<Store> read_binary(const StoredBytes& file, std::shared_ptr<const Ranks> ranks,
                                   int threads, Reporter& reporter) {
  const BinaryFile opened(file);
  try {
    if (opened.version() == kRowsVersion) return read_stored_rows(opened, threads, reporter);
    auto table = std::make_shared<EraTable>();
    table->ranks = std::move(ranks);
    BinaryReader(opened, *table).read(threads, reporter);
    return table;
  } catch (const BytesEnded&) {
    opened.damaged("its description is cut short");
  }
}

}  // namespace kccd::detail
