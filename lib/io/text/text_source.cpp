#include "io/text/text_source.hpp"

#include <algorithm>
#include <utility>

#include "data/limits.hpp"
#include "io/arrow/connectors.hpp"
#include "io/binary/binary.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{1} << 20U;

/// Counts in bytes, which compilers vectorize well.
std::size_t count_lines(std::string_view text) {
  constexpr std::size_t kRun = 192;
  std::size_t lines = 0;
  for (; text.size() >= kRun; text.remove_prefix(kRun)) {
    unsigned char count = 0;
    for (std::size_t k = 0; k < kRun; ++k)
      count = static_cast<unsigned char>(count + (text[k] == '\n' ? 1 : 0));
    lines += count;
  }
  return lines + std::count(text.begin(), text.end(), '\n');
}

/// Text may start with the same letters, but a control byte follows them in Parquet.
bool is_parquet(FileBytes& file) {
  const std::string_view head = file.peek(kParquetMagic.size() + 1);
  return head.size() > kParquetMagic.size() &&
         head.substr(0, kParquetMagic.size()) == kParquetMagic && head.back() > '\r' &&
         head.back() < ' ';
}

}  // namespace

TextSource::TextSource(std::string name, Reader reader, std::size_t first_line)
    : name_(std::move(name)), reader_(std::move(reader)), line_(first_line) {}

void TextBlock::end_text() {
  size = bytes.size();
  lines = count_lines(bytes);
  bytes.append(kBlockPadding, '\0');
}

TextSource::TextSource(const std::string& path, const std::string& encoding)
    : TextSource(path, is_parquet_folder(path) ? nullptr : std::make_shared<FileBytes>(path),
                 encoding) {}

TextSource::TextSource(std::string name, std::shared_ptr<FileBytes> file,
                       const std::string& encoding)
    : name_(std::move(name)), file_(std::move(file)), encoding_(encoding) {
  if (!file_ || is_parquet(*file_)) {
    file_.reset();
    batches_ = std::make_shared<ArrowStream>(name_, parquet_table(name_));
    return;
  }
  if (!encoding.empty()) transcoder_ = std::make_unique<Transcoder>(encoding);
  reader_ = [from = file_](char* buffer, std::size_t size) { return from->read(buffer, size); };
  share_read_ = [from = file_] { return from->share_read(); };
}

/// What has been read so far goes with the first share.
bool TextSource::keep_share(std::size_t share, std::size_t count) {
  if (!file_ || !file_->is_plain() || transcoder_) return false;
  const std::size_t read = file_->position();
  if (read > file_->size()) return false;
  const auto start_of = [&](std::size_t k) {
    return k == 0 ? read : file_->line_start(read + (file_->size() - read) * k / count);
  };
  const std::size_t first = start_of(share);
  const std::size_t last = start_of(share + 1);
  const auto at = std::make_shared<std::size_t>(first);
  reader_ = [from = file_, at, last](char* buffer, std::size_t size) {
    const std::size_t got = from->read_at(*at, buffer, std::min(size, last - *at));
    *at += got;
    return got;
  };
  share_read_ = [=] {
    return static_cast<double>(*at - first) / static_cast<double>(last - first + 1);
  };
  if (share > 0) {
    pending_.clear();
    held_return_ = ends_without_newline_ = false;
  }
  return true;
}

TextSource TextSource::from_arrow(std::string name, const ArrowTable& table) {
  TextSource source(std::move(name), Reader());
  source.batches_ = std::make_shared<ArrowStream>(source.name_, table);
  return source;
}

TextSource TextSource::from_memory(std::string name, std::string bytes) {
  return {std::move(name),
          [bytes = std::move(bytes), at = std::size_t{0}](char* buffer, std::size_t size) mutable {
            const std::size_t copied = bytes.copy(buffer, size, at);
            at += copied;
            return copied;
          }};
}

void TextSource::refuse_other_formats(std::string_view start) const {
  const auto starts_with = [&](std::string_view mark) {
    return start.compare(0, mark.size(), mark) == 0;
  };
  if (starts_with("PK\3\4") || starts_with("\xd0\xcf\x11\xe0"))
    refuse_at(name_, 1, "this is a spreadsheet or a zip archive; save the table as CSV");
  if (starts_with(kBinaryMagic))
    refuse_at(name_, 1, "this is a data set in the binary form, where a table is expected");
  if (starts_with("BZh9") || starts_with("\xfd\x37zXZ") || starts_with("\x28\xb5\x2f\xfd"))
    refuse_at(name_, 1, "the file is compressed, but not with gzip; unpack it first");
  if (start.size() > 3 && start[2] == '\x08' && (start[0] == '\x1f' || start[1] == '\x8b'))
    refuse_at(name_, 1, "the gzip data are damaged at their start, or compressed twice");
  if (!transcoder_ && start.substr(0, start.find('\n')).find('\0') != kNone)
    refuse_at(name_, 1,
              "this is not a text file in UTF-8; if it is in UTF-16, give --encoding UTF-16");
}

void TextSource::check_utf8(std::string_view lines) const {
  if (const std::size_t at = find_invalid_utf8(lines); at != kNone)
    refuse_at(name_, line_ + count_lines(lines.substr(0, at)),
              "the text is not UTF-8; name its encoding, as with --encoding windows-1252, or save "
              "it as UTF-8");
}

/// Appends the next stretch of the file to `text`.
void TextSource::fill(std::string& text) {
  if (batches_) refuse("{}: this is a table, where text is expected", name_);
  const std::size_t from = text.size();
  if (std::exchange(held_return_, false)) text += '\r';
  std::string& raw = transcoder_ || !started_ ? undecoded_ : text;
  // A string clears what it grows by, so the first block grows in steps that a small file can stop.
  constexpr std::size_t kFirstBytes = 1024;
  for (std::size_t got = 0; got < kBlockBytes && !ended_;) {
    const std::size_t step = started_ ? kBlockBytes : std::max(kFirstBytes, 3 * got);
    const std::size_t used = raw.size();
    raw.resize(used + step);
    raw.resize(used + reader_(raw.data() + used, step));
    ended_ = raw.size() < used + step;
    got += step;
  }
  if (!started_) refuse_other_formats(undecoded_);
  if (!transcoder_) {
    text += std::exchange(undecoded_, {});
  } else if (!transcoder_->convert(undecoded_, text) || (ended_ && !undecoded_.empty())) {
    refuse_at(name_, line_ + count_lines(text), "the text is not {}, which --encoding names",
              encoding_);
  }
  if (!std::exchange(started_, true))
    while (text.rfind("\xef\xbb\xbf", 0) == 0) text.erase(0, 3);

  // A CR at the end waits for the byte that tells whether it is part of CRLF.
  held_return_ = !ended_ && text.size() > from && text.back() == '\r';
  if (held_return_) text.pop_back();
  for (std::size_t at = text.find('\r', from); at != kNone; at = text.find('\r', at + 1))
    if (text[at + 1] != '\n' && text[at + 1] != '\r') text[at] = '\n';
  if (!ended_) return;
  if (!text.empty() && text.back() == '\x1a') text.pop_back();
  ends_without_newline_ = !text.empty() && text.back() != '\n';
  if (ends_without_newline_) text += '\n';
}

std::string_view TextSource::peek() {
  while (!ended_ && pending_.size() <= kMaxLineBytes &&
         (pending_.size() < kBlockBytes / 2 || count_lines(pending_) < 2))
    fill(pending_);
  if (std::min(pending_.find('\n'), pending_.size()) > kMaxLineBytes)
    refuse_at(name_, line_, "the line is past the limit of 16 MiB");
  check_utf8(std::string_view(pending_).substr(0, pending_.rfind('\n') + 1));
  return pending_;
}

double TextSource::expected_lines() {
  if (batches_) return 0;
  const auto lines = static_cast<double>(count_lines(peek()));
  return share_read() > 0 ? lines / share_read() : 0;
}

void TextSource::skip(std::size_t bytes) {
  line_ += count_lines(std::string_view(pending_).substr(0, bytes));
  pending_.erase(0, bytes);
}

/// The size of the longest start of `text` that ends a line outside quotes.
std::size_t TextSource::complete_lines(std::string_view text) const {
  std::size_t complete = 0;
  for (std::size_t at = 0;;) {
    const std::size_t quote = delimiter_ != 0 ? text.find('"', at) : kNone;
    if (const std::size_t end = text.substr(at, quote - at).rfind('\n'); end != kNone)
      complete = at + end + 1;
    if (quote == kNone) return complete;
    // A quote opens only at the start of a field.
    std::size_t before = quote;
    while (before > 0 && text[before - 1] != delimiter_ &&
           (text[before - 1] == ' ' || text[before - 1] == '\t'))
      --before;
    at = quote + 1;
    if (before > 0 && text[before - 1] != delimiter_ && text[before - 1] != '\n') continue;
    for (--at; at < text.size() && text[at] == '"'; ++at)
      if ((at = text.find('"', at + 1)) == kNone) return complete;
  }
}

bool TextSource::next(TextBlock& block) {
  std::string& text = block.bytes;
  text.assign(pending_);
  std::size_t complete = text.size() >= kBlockBytes / 2 ? complete_lines(text) : 0;
  while (complete == 0 && !ended_ && text.size() <= kMaxLineBytes) {
    fill(text);
    complete = complete_lines(text);
  }
  if (ended_) complete = text.size();
  if ((complete == 0 && !ended_) || (complete > 0 && text.find('\n') > kMaxLineBytes))
    refuse_at(name_, line_, "the line is past the limit of 16 MiB{}",
              text.find('\n') > kMaxLineBytes ? "" : "; a quote may not be closed");
  pending_.assign(text, complete);
  text.resize(complete);
  check_utf8(text);
  block.end_text();
  block.first_line = std::exchange(line_, line_ + block.lines);
  return complete > 0;
}

}  // namespace kccd::detail
