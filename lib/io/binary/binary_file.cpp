#include "io/binary/binary_file.hpp"

#include "io/binary/binary_layout.hpp"
#include "runtime/bytes.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

BinaryFile::BinaryFile(const StoredBytes& file) : file_(file) {
  // Far more than the names of any number of covariates and the list of any number of chunks.
  constexpr std::size_t kLargestDescription = std::size_t{1} << 36U;
  std::string preamble(kPreambleBytes, '\0');
  require(preamble.size());
  read_at(0, preamble.data(), preamble.size());
  std::uint64_t of_version = 0;
  std::size_t size = 0;
  std::uint64_t of_description = 0;
  ByteReader bytes(std::string_view(preamble).substr(kBinaryMagic.size()));
  bytes(version_, of_version, size, of_description);
  if (preamble.compare(0, kBinaryMagic.size(), kBinaryMagic) != 0)
    damaged("its first bytes have been changed, as by a transfer in text mode");
  if (checksum({preamble.data(), kVersionBytes}) != of_version || version_ == 0)
    damaged("its version does not match its checksum");
  if (version_ > kBinaryVersion)
    refuse(
        "{}: the file has version {} of the binary form, and this kccd reads up to version {}; "
        "use a later kccd",
        file_.name, version_, kBinaryVersion);
  if (size > kLargestDescription) damaged("the size of its description is impossible");
  require(kPreambleBytes + size);
  description_.resize(size);
  read_at(kPreambleBytes, description_.data(), size);
  if (checksum(description_) != of_description)
    damaged("its description does not match its checksum");
}

void BinaryFile::damaged(const std::string& cause) const {
  refuse("{}: the file is damaged: {}; copy or convert it again", file_.name, cause);
}

void BinaryFile::damaged(std::size_t offset, std::size_t size, const char* fault) const {
  damaged(text("bytes {} to {} {}", with_commas(offset), with_commas(offset + size - 1), fault));
}

void BinaryFile::require(std::size_t end) const {
  if (end > file_.size)
    refuse(
        "{}: the file is truncated or damaged: it has {} bytes, and needs at least {}; copy or "
        "convert it again",
        file_.name, with_commas(file_.size), with_commas(end));
}

void BinaryFile::require_end(std::size_t end) const {
  require(end);
  if (end < file_.size) damaged(text("{} bytes follow its end", with_commas(file_.size - end)));
}

void BinaryFile::read_at(std::size_t offset, char* buffer, std::size_t size) const {
  if (file_.read_at(offset, buffer, size) != size)
    refuse("{}: the file was truncated while it was read", file_.name);
}

void BinaryFile::read_checked(std::size_t offset, char* buffer, std::size_t size,
                              std::uint64_t sum) const {
  read_at(offset, buffer, size);
  if (checksum({buffer, size}) != sum) damaged(offset, size, "do not match their checksum");
}

std::string preamble_of(std::uint32_t version, const std::string& description) {
  std::string preamble(kBinaryMagic);
  ByteWriter bytes(preamble);
  bytes(version);
  bytes(checksum(preamble), description.size(), checksum(description));
  return preamble;
}

}  // namespace kccd::detail
