#pragma once

// What the reader and the writer of the binary form have in common.

#include <string_view>

#include "data/series/era_table.hpp"

namespace kccd::detail {

/// The magic, the version and their checksum; then the size and the checksum of the description.
constexpr std::size_t kVersionBytes = 12;
constexpr std::size_t kPreambleBytes = 36;

/// XXH3 with 64 bits. zlib's CRC would take longer than all else that opening a file does.
std::uint64_t checksum(std::string_view bytes);

// Each of these gives its fields to a ByteWriter or a ByteReader.

template <class Bytes, class Table, class Labels>
void describe_table(Bytes& bytes, Table& table, Labels& labels) {
  bytes(table.subject_count, table.dropped_subjects, table.era_count, table.event_count,
        table.nonzero_count, table.most_indicators, table.shortest_length, table.longest_length);
  bytes(table.outcome, table.covariates, table.drugs, labels, table.warnings);
  bytes(table.at_zero.observed, table.at_zero.expected, table.at_zero.logs);
}

template <class Bytes, class Column, class Exposed, class Flag>
void describe_column(Bytes& bytes, Column& column, Exposed& exposed, Flag& has_values) {
  bytes(has_values, column.nonzeros, column.largest, column.typical);
  bytes(exposed.subjects, exposed.days, exposed.events);
}

}  // namespace kccd::detail
