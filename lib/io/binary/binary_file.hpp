#pragma once

#include "io/binary/binary.hpp"

namespace kccd::detail {

/// A file in the binary form, of any version, whose preamble and description match their checksums.
class BinaryFile {
 public:
  explicit BinaryFile(const StoredBytes& file);

  std::uint32_t version() const { return version_; }
  const std::string& description() const { return description_; }
  std::size_t size() const { return file_.size; }

  // These throw InputError.
  [[noreturn]] void damaged(const std::string& cause) const;
  [[noreturn]] void damaged(std::size_t offset, std::size_t size, const char* fault) const;
  void require_end(std::size_t end) const;
  /// On any thread.
  void read_checked(std::size_t offset, char* buffer, std::size_t size, std::uint64_t sum) const;

 private:
  void require(std::size_t end) const;
  void read_at(std::size_t offset, char* buffer, std::size_t size) const;

  const StoredBytes& file_;
  std::uint32_t version_ = 0;
  std::string description_;
};

/// All that comes before the description.
std::string preamble_of(std::uint32_t version, const std::string& description);

/// Of a file of kRowsVersion. Throws BytesEnded where its description is cut short.
std::shared_ptr<RowTable> read_stored_rows(const BinaryFile& file, int threads, Reporter& reporter);

}  // namespace kccd::detail
