#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "kccd/arrow.h"
#include "kccd/sources.hpp"

namespace kccd::test {

/// Columns of 64-bit integers, in batches that are slices of the whole.
struct IntegerStream {
  std::vector<std::pair<std::string, std::vector<std::int64_t>>> columns;
  std::int64_t batch_rows = 1000;
  std::int64_t fails_at = -1;
  /// Of streams, schemas and batches.
  int unreleased = 0;

  std::int64_t next = 0;
  std::vector<ArrowSchema> schemas = {};
  std::vector<ArrowArray> arrays = {};
  std::vector<ArrowSchema*> schema_places = {};
  std::vector<ArrowArray*> array_places = {};
  std::vector<std::array<const void*, 2>> buffers = {};

  template <class Struct>
  static IntegerStream& of(Struct* one) {
    return *static_cast<IntegerStream*>(one->private_data);
  }
  template <class Struct>
  static void release(Struct* one) {
    --of(one).unreleased;
    one->release = nullptr;
  }

  ArrowArrayStream open() {
    const std::size_t count = columns.size();
    next = 0, ++unreleased;
    schemas.resize(count), arrays.resize(count), buffers.resize(count);
    schema_places.clear(), array_places.clear();
    for (std::size_t k = 0; k < count; ++k) {
      buffers[k] = {nullptr, columns[k].second.data()};
      schemas[k].format = "l", schemas[k].name = columns[k].first.c_str();
      arrays[k].length = static_cast<std::int64_t>(columns[k].second.size());
      arrays[k].buffers = buffers[k].data();
      schema_places.push_back(&schemas[k]), array_places.push_back(&arrays[k]);
    }
    const auto get_schema = [](ArrowArrayStream* stream, ArrowSchema* schema) {
      IntegerStream& table = of(stream);
      ++table.unreleased;
      *schema = {"+s",
                 "",
                 nullptr,
                 0,
                 static_cast<std::int64_t>(table.columns.size()),
                 table.schema_places.data(),
                 nullptr,
                 release,
                 &table};
      return 0;
    };
    const auto get_next = [](ArrowArrayStream* stream, ArrowArray* batch) {
      IntegerStream& table = of(stream);
      *batch = {};
      if (table.next == table.fails_at) return EIO;
      const std::int64_t rows = std::min(table.batch_rows, table.arrays[0].length - table.next);
      if (rows == 0) return 0;
      ++table.unreleased;
      *batch = {rows,
                0,
                table.next,
                1,
                static_cast<std::int64_t>(table.columns.size()),
                table.buffers[0].data(),
                table.array_places.data(),
                nullptr,
                release,
                &table};
      table.next += rows;
      return 0;
    };
    return {get_schema, get_next, [](ArrowArrayStream*) { return "the line went dead"; }, release,
            this};
  }

  ArrowTable table() {
    return [this](ArrowArrayStream* stream) { *stream = open(); };
  }

  void reorder(const std::vector<std::size_t>& order) {
    for (auto& [name, values] : columns) {
      std::vector<std::int64_t> moved(order.size());
      for (std::size_t k = 0; k < order.size(); ++k) moved[k] = values[order[k]];
      values = moved;
    }
  }
};

}  // namespace kccd::test
