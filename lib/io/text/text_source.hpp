#pragma once

#include <functional>
#include <memory>
#include <string>

#include "io/arrow/stream.hpp"
#include "io/files/file_bytes.hpp"
#include "io/values/encoding.hpp"
#include "io/values/places.hpp"

namespace kccd::detail {

/// Whole lines, the last one ending in '\n'. kBlockPadding zero bytes follow, for word-wise reads.
struct TextBlock {
  static constexpr std::size_t kBlockPadding = 80;
  std::string bytes;
  std::size_t size = 0;
  std::size_t first_line = 1;
  std::size_t lines = 0;

  /// Takes all of `bytes` for the lines, and pads them.
  void end_text();
  std::string_view text() const { return {bytes.data(), size}; }
};

/// A text file as blocks of lines. It undoes gzip, other encodings than UTF-8, byte-order marks and
/// lone CRs. In place of text it may hold batches(), which only a Table can read.
class TextSource {
 public:
  /// Fills a buffer, and returns how much it filled: less than all only at the end.
  using Reader = std::function<std::size_t(char*, std::size_t)>;

  /// These two know Parquet. Without a file, the path is a folder of that.
  explicit TextSource(const std::string& path, const std::string& encoding = "");
  TextSource(std::string name, std::shared_ptr<FileBytes> file, const std::string& encoding);
  TextSource(std::string name, Reader reader, std::size_t first_line = 1);
  static TextSource from_arrow(std::string name, const ArrowTable& table);
  static TextSource from_memory(std::string name, std::string bytes);

  const std::string& name() const { return name_; }
  ArrowStream* batches() const { return batches_.get(); }
  /// The share of the file read so far, or 0 if its size is not known.
  double share_read() const { return share_read_ ? share_read_() : 0; }

  /// The start of what next() will return, which may end within a line.
  std::string_view peek();
  /// Judged by what peek() has. It is 0 if the size of the file is not known.
  double expected_lines();
  void skip(std::size_t bytes);
  std::size_t line() const { return line_; }
  /// From now on, no block ends inside a quoted field.
  void honour_quotes(char delimiter) { delimiter_ = delimiter; }

  /// Cuts the lines that are still to come into `count` shares, and keeps one, without reading the
  /// others. Its lines get wrong numbers. Returns false for text that only one reader can follow.
  bool keep_share(std::size_t share, std::size_t count);

  bool next(TextBlock& block);
  /// Known once next() has returned false.
  bool ends_without_newline() const { return ends_without_newline_; }

 private:
  void fill(std::string& text);
  void refuse_other_formats(std::string_view start) const;
  /// For whole lines, from line() on.
  void check_utf8(std::string_view lines) const;
  std::size_t complete_lines(std::string_view text) const;

  std::string name_;
  std::shared_ptr<FileBytes> file_;
  std::shared_ptr<ArrowStream> batches_;
  Reader reader_;
  std::function<double()> share_read_;
  std::string encoding_;
  std::unique_ptr<Transcoder> transcoder_;
  std::string undecoded_;
  std::string pending_;
  std::size_t line_ = 1;
  char delimiter_ = 0;
  bool started_ = false;
  bool ended_ = false;
  bool held_return_ = false;
  bool ends_without_newline_ = false;
};

}  // namespace kccd::detail
