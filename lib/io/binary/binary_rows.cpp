// The binary form of a regression: its arrays end to end, with a checksum for each piece of them.
#include <algorithm>
#include <cstring>

#include "data/models.hpp"
#include "data/rows/row_summary.hpp"
#include "data/rows/validate.hpp"
#include "io/binary/binary_file.hpp"
#include "io/binary/binary_layout.hpp"
#include "runtime/bytes.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kPieceBytes = std::size_t{1} << 20U;

template <class Use, class Keys, class Rows, class Matrix>
void each_row_array(Keys& keys, Rows& rows, Matrix& design, const Use& use) {
  const auto each = [&](auto&... arrays) { (use(arrays), ...); };
  each(keys, rows.ids, rows.places, rows.y, rows.time, rows.weights, rows.subjects,
       rows.stratum_start, design.indicators.start, design.indicators.ids, design.reals.start,
       design.reals.ids, design.reals.values);
}

/// Arrays in memory, as one run of bytes.
template <class Byte>
class JoinedArrays {
 public:
  template <class Item>
  void add(Item* items, std::size_t count) {
    spans_.push_back({reinterpret_cast<Byte*>(items), size_, size_ + count * sizeof(Item)});
    size_ = spans_.back().end;
  }
  std::size_t pieces() const { return (size_ + kPieceBytes - 1) / kPieceBytes; }
  std::size_t size_of(std::size_t piece) const {
    return std::min(kPieceBytes, size_ - piece * kPieceBytes);
  }
  /// Calls use(memory, place in the piece, size) for the part of each array that a piece holds.
  template <class Use>
  void each_part(std::size_t piece, const Use& use) const {
    const std::size_t first = piece * kPieceBytes;
    for (const Span& span : spans_) {
      const std::size_t begin = std::max(span.begin, first);
      const std::size_t end = std::min(span.end, first + kPieceBytes);
      if (begin < end) use(span.memory + (begin - span.begin), begin - first, end - begin);
    }
  }

 private:
  struct Span {
    Byte* memory;
    std::size_t begin;
    std::size_t end;
  };
  std::vector<Span> spans_;
  std::size_t size_ = 0;
};

using StoredIds = decltype(SparseRows::ids);

template <class Array>
constexpr bool kHoldsIds = std::is_same_v<std::decay_t<Array>, StoredIds>;

}  // namespace

void write_binary(const RowTable& table, const std::map<std::string, std::string>& labels,
                  const std::function<void(std::string_view)>& write, int threads,
                  Reporter& reporter) {
  JoinedArrays<const char> arrays;
  std::string description;
  ByteWriter bytes(description);
  bytes(std::string_view(facts_of(table.model).name), table.covariates, labels, table.warnings);
  each_row_array(table.keys, *table.responses, *table.design, [&](const auto& array) {
    bytes(array.size());
    if constexpr (kHoldsIds<decltype(array)>) {
      array.visit([&](const auto* ids) { arrays.add(ids, array.size()); });
    } else {
      arrays.add(array.data(), array.size());
    }
  });
  const auto piece = [&](std::size_t p) {
    std::string own;
    arrays.each_part(
        p, [&](const char* part, std::size_t, std::size_t size) { own.append(part, size); });
    return own;
  };
  std::vector<std::uint64_t> sums(arrays.pieces());
  reporter.begin("write", static_cast<double>(sums.size()));
  for_each("kccd::checksums", sums.size(), threads,
           [&](std::size_t p, int) { sums[p] = checksum(piece(p)); });
  bytes(sums);
  write(preamble_of(kRowsVersion, description));
  write(description);
  for (std::size_t p = 0; p < sums.size(); ++p) {
    write(piece(p));
    reporter.advance();
  }
}

std::shared_ptr<RowTable> read_stored_rows(const BinaryFile& file, int threads,
                                           Reporter& reporter) {
  auto table = std::make_shared<RowTable>();
  const auto rows = std::make_shared<Responses>();
  const auto design = std::make_shared<Design>();
  ByteReader bytes(file.description());
  std::string model;
  bytes(model, table->covariates, table->labels, table->warnings);
  const auto is_model = [&](const ModelFacts& facts) { return facts.name == model; };
  const std::size_t number =
      std::find_if(kModels.begin(), kModels.end(), is_model) - kModels.begin();
  const std::size_t covariates = table->covariates.size();

  // Nothing is allocated until the file is known to have the bytes for it.
  ByteReader sizes = bytes;
  const std::size_t start = kPreambleBytes + file.description().size();
  std::size_t end = start;
  each_row_array(table->keys, *rows, *design, [&](const auto& array) {
    std::size_t count = 0;
    bytes(count);
    const std::size_t item =
        kHoldsIds<decltype(array)> ? StoredIds::item_bytes(covariates) : sizeof array[0];
    end += std::min(count, SIZE_MAX / 256) * item;
  });
  std::vector<std::uint64_t> sums;
  bytes(sums);
  if (bytes.left() > 0 || number == kModels.size() || static_cast<Model>(number) == Model::sccs ||
      sums.size() != (end - start + kPieceBytes - 1) / kPieceBytes)
    file.damaged("its description does not hold together");
  file.require_end(end);

  JoinedArrays<char> arrays;
  each_row_array(table->keys, *rows, *design, [&](auto& array) {
    std::size_t count = 0;
    sizes(count);
    if constexpr (kHoldsIds<decltype(array)>) {
      array.fill(count, covariates, [&](auto* ids) { arrays.add(ids, count); });
    } else {
      array.resize(count);
      arrays.add(array.data(), count);
    }
  });
  reporter.begin("read", 2);
  std::vector<std::string> buffers(threads);
  for_each("kccd::load", sums.size(), threads, [&](std::size_t p, int worker) {
    if (worker == 0) reporter.poll();
    std::string& piece = buffers[worker];
    piece.resize(arrays.size_of(p));
    file.read_checked(start + p * kPieceBytes, piece.data(), piece.size(), sums[p]);
    arrays.each_part(p, [&](char* part, std::size_t at, std::size_t size) {
      std::memcpy(part, &piece[at], size);
    });
  });
  reporter.advance();
  table->model = static_cast<Model>(number);
  table->responses = rows;
  table->design = design;
  table->ranks = std::make_shared<Ranks>();
  if (!is_sound(*table, threads)) file.damaged("its rows do not hold together");
  summarize(*table, threads);
  reporter.advance();
  return table;
}

}  // namespace kccd::detail
