#include "io/arrow/borrowed_columns.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

#include "kccd/arrow.h"

namespace kccd::detail {
namespace {

/// Gives one of Arrow's structs what it points to, until it is released.
template <class Struct, class Content>
void hand_over(Struct& to, std::unique_ptr<Content> content) {
  to.private_data = content.release();
  to.release = [](Struct* self) {
    delete static_cast<Content*>(self->private_data);
    self->release = nullptr;
  };
}

/// Some rows of a column, in Arrow's layout.
class ColumnSlice {
 public:
  ColumnSlice(const BorrowedColumn& column, std::size_t first, std::size_t rows) : rows_(rows) {
    std::visit([&](auto values) { lay_out(values, first, column.dates); }, column.values);
    array.length = static_cast<std::int64_t>(rows);
    array.n_buffers = offsets_.empty() ? 2 : 3;
    array.buffers = buffers_.data();
  }

  ArrowArray array{};

 private:
  void lay_out(double value, std::size_t /*first*/, bool dates) {
    copies_.assign(rows_, value);
    lay_out(copies_.data(), 0, dates);
  }

  void lay_out(const std::string* values, std::size_t first, bool /*dates*/) {
    offsets_.push_back(0);
    for (std::size_t k = 0; k < rows_; ++k)
      offsets_.push_back(static_cast<std::int64_t>((text_ += values[first + k]).size()));
    buffers_ = {nullptr, offsets_.data(), text_.data()};
  }

  template <class Number>
  void lay_out(const Number* values, std::size_t first, bool dates) {
    buffers_[1] = values += first;
    array.null_count =
        std::count_if(values, values + rows_, [](Number x) { return is_missing(x); });
    if (array.null_count > 0) {
      validity_.resize((rows_ + 7) / 8);
      for (std::size_t k = 0; k < rows_; ++k)
        validity_[k / 8] |= is_missing(values[k]) ? 0 : 1U << k % 8;
      buffers_[0] = validity_.data();
    }
    if (!dates) return;
    // From the year 1 to 9999.
    constexpr Number kFirstDate = -719162;
    constexpr Number kLastDate = 2932896;
    days_.resize(rows_);
    for (std::size_t k = 0; k < rows_; ++k)
      if (!is_missing(values[k]))
        days_[k] =
            static_cast<std::int32_t>(std::floor(std::clamp(values[k], kFirstDate, kLastDate)));
    buffers_[1] = days_.data();
  }

  static bool is_missing(std::int64_t value) { return value == INT64_MIN; }
  static bool is_missing(double value) { return std::isnan(value); }

  std::size_t rows_;
  std::array<const void*, 3> buffers_{};
  std::vector<std::uint8_t> validity_;
  std::vector<double> copies_;
  std::vector<std::int32_t> days_;
  std::vector<std::int64_t> offsets_;
  std::string text_;
};

/// One reading of the table.
struct ColumnStream {
  std::vector<BorrowedColumn> columns;
  std::size_t rows;
  std::size_t next_row = 0;

  static ColumnStream& of(ArrowArrayStream* stream) {
    return *static_cast<ColumnStream*>(stream->private_data);
  }

  static int get_schema(ArrowArrayStream* stream, ArrowSchema* schema) {
    struct Content {
      std::deque<ArrowSchema> fields;
      std::vector<ArrowSchema*> children;
    };
    constexpr std::array<const char*, 4> kFormats = {"U", "l", "g", "g"};
    auto content = std::make_unique<Content>();
    for (const BorrowedColumn& column : of(stream).columns) {
      ArrowSchema& field = content->fields.emplace_back();
      const std::size_t kind = column.values.index();
      field.format = column.dates && kind > 0 ? "tdD" : kFormats[kind];
      field.name = column.name.c_str();
      content->children.push_back(&field);
    }
    *schema = {};
    schema->format = "+s";
    schema->n_children = static_cast<std::int64_t>(content->children.size());
    schema->children = content->children.data();
    hand_over(*schema, std::move(content));
    return 0;
  }

  static int get_next(ArrowArrayStream* stream, ArrowArray* batch) {
    struct Content {
      std::deque<ColumnSlice> slices;
      std::vector<ArrowArray*> children;
    };
    constexpr std::size_t kBatchRows = 65536;
    ColumnStream& self = of(stream);
    const std::size_t rows = std::min(kBatchRows, self.rows - self.next_row);
    *batch = {};
    if (rows == 0) return 0;
    auto content = std::make_unique<Content>();
    for (const BorrowedColumn& column : self.columns)
      content->children.push_back(&content->slices.emplace_back(column, self.next_row, rows).array);
    self.next_row += rows;
    batch->length = static_cast<std::int64_t>(rows);
    batch->n_children = static_cast<std::int64_t>(content->children.size());
    batch->children = content->children.data();
    hand_over(*batch, std::move(content));
    return 0;
  }
};

}  // namespace

ArrowTable table_of_columns(std::vector<BorrowedColumn> columns, std::size_t rows) {
  return [fresh = ColumnStream{std::move(columns), rows}](ArrowArrayStream* stream) {
    stream->get_schema = ColumnStream::get_schema;
    stream->get_next = ColumnStream::get_next;
    stream->get_last_error = [](ArrowArrayStream* /*stream*/) { return ""; };
    hand_over(*stream, std::make_unique<ColumnStream>(fresh));
  };
}

}  // namespace kccd::detail
