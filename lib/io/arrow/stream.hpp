#pragma once

#include <utility>
#include <vector>

#include "io/arrow/column.hpp"
#include "kccd/sources.hpp"

namespace kccd::detail {

/// One of Arrow's three structs, which is released at its end.
template <class Struct>
struct Owned : Struct {
  Owned() : Struct{} {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (this->release != nullptr) this->release(this);
  }
};

struct ArrowBatch {
  Owned<ArrowArray> array;
  std::vector<ArrowColumn> columns;
  /// Counted from 1.
  std::size_t first_row = 0;

  std::size_t rows() const { return static_cast<std::size_t>(array.length); }
};

/// A table, batch by batch. It throws SourceError where the stream fails.
class ArrowStream {
 public:
  ArrowStream(std::string name, const ArrowTable& table);

  const std::vector<std::string>& headings() const { return headings_; }
  bool has_numbers(std::size_t column) const;
  /// Null at the end. The stream must outlive it.
  std::unique_ptr<ArrowBatch> next();
  /// Lets go of the source, which may be needed for another table.
  void close();

 private:
  void check(int code);

  std::string name_;
  Owned<ArrowArrayStream> stream_;
  std::vector<std::string> headings_;
  std::vector<ArrowType> types_;
  std::size_t rows_ = 0;
};

/// Goes through some rows of a batch.
class ArrowRows {
 public:
  ArrowRows(const ArrowBatch& batch, std::size_t first, std::size_t last)
      : batch_(batch), row_(first - 1), last_(last), spelled_(batch.columns.size()) {}

  // These four are for all of its rows at once, before the first next(). See ArrowColumn.
  std::size_t size() const { return last_ - (row_ + 1); }
  std::size_t first_line() const { return line() + 1; }
  const std::int64_t* integers(std::size_t column) {
    return batch_.columns[column].integers(row_ + 1, size(), spelled_[column].integers);
  }
  const double* numbers(std::size_t column) {
    return batch_.columns[column].numbers(row_ + 1, size(), spelled_[column].numbers);
  }

  bool next() { return ++row_ < last_; }
  std::size_t line() const { return batch_.first_row + row_; }
  std::optional<std::int64_t> integer(std::size_t column) const {
    return batch_.columns[column].integer(row_);
  }
  std::optional<double> number(std::size_t column) const {
    return batch_.columns[column].number(row_);
  }
  void check_exact(std::size_t column) const { batch_.columns[column].check_exact(row_); }

  /// It lasts until the next row. Ids come in runs, and are spelled once for each.
  std::string_view field(std::size_t column) {
    Spelled& known = spelled_[column];
    if (std::exchange(known.row, row_) == row_) return known.text;
    const std::optional<std::int64_t> whole = integer(column);
    if (!whole || whole != known.whole)
      known.text = batch_.columns[column].spell(row_, known.buffer);
    known.whole = whole;
    return known.text;
  }

 private:
  struct Spelled {
    std::size_t row = SIZE_MAX;
    std::optional<std::int64_t> whole;
    std::string_view text;
    std::string buffer;
    std::vector<std::int64_t> integers;
    std::vector<double> numbers;
  };

  const ArrowBatch& batch_;
  std::size_t row_;
  std::size_t last_;
  std::vector<Spelled> spelled_;
};

}  // namespace kccd::detail
