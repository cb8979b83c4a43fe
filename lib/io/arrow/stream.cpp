#include "io/arrow/stream.hpp"

#include <algorithm>

#include "runtime/format.hpp"

namespace kccd::detail {

ArrowStream::ArrowStream(std::string name, const ArrowTable& table) : name_(std::move(name)) {
  if (table) table(&stream_);
  if (stream_.release == nullptr)
    refuse("{}: there is no stream, or it has been read already", name_);
  Owned<ArrowSchema> schema;
  check(stream_.get_schema(&stream_, &schema));
  if (std::string_view(schema.format) != "+s")
    refuse("{}: this is a single column, where a table is expected", name_);
  if (schema.n_children == 0) refuse("{}: the table has no columns", name_);
  for (std::int64_t k = 0; k < schema.n_children; ++k) {
    headings_.emplace_back(schema.children[k]->name != nullptr ? schema.children[k]->name : "");
    types_.emplace_back(*schema.children[k]);
  }
}

bool ArrowStream::has_numbers(std::size_t column) const {
  const ArrowType& own = types_[column];
  return (own.dictionary ? own.dictionary->kind : own.kind) <= ArrowType::kDecimal;
}

void ArrowStream::check(int code) {
  if (code == 0) return;
  const char* said = stream_.get_last_error(&stream_);
  // A trace may follow the first line.
  const std::string cause = said != nullptr && *said != 0 ? said : std::strerror(code);
  throw SourceError(without_password(text("{}: cannot read{}: {}", name_,
                                          rows_ > 0 ? text(" past row {}", rows_) : "",
                                          cause.substr(0, cause.find('\n')))));
}

std::unique_ptr<ArrowBatch> ArrowStream::next() {
  auto batch = std::make_unique<ArrowBatch>();
  const ArrowArray& array = batch->array;
  check(stream_.get_next(&stream_, &batch->array));
  if (array.release == nullptr) return nullptr;
  if (array.n_children != static_cast<std::int64_t>(types_.size()) ||
      std::any_of(array.children, array.children + array.n_children, [&](const ArrowArray* child) {
        return child->length < array.offset + array.length;
      }))
    refuse("{}: the batch from row {} does not fit the table's columns", name_, rows_ + 1);
  if (array.null_count > 0)
    refuse("{}: the batch from row {} has rows that are null", name_, rows_ + 1);
  batch->columns.reserve(types_.size());
  for (std::size_t k = 0; k < types_.size(); ++k)
    batch->columns.emplace_back(types_[k], *array.children[k], array.offset, headings_[k].c_str());
  batch->first_row = rows_ + 1;
  rows_ += batch->rows();
  return batch;
}

void ArrowStream::close() {
  if (stream_.release != nullptr) stream_.release(&stream_);
  stream_.release = nullptr;
}

}  // namespace kccd::detail
