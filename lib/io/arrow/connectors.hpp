#pragma once

// The ways to Parquet and to databases that the program has given, if any.

#include "kccd/sources.hpp"

namespace kccd::detail {

/// What a Parquet file starts with.
constexpr std::string_view kParquetMagic = "PAR1";

/// Whether it is a folder with Parquet files, in itself or in partitions such as year=2020.
bool is_parquet_folder(const std::string& path);
/// Whether it has the form of an address, and so is no path.
bool is_address(const std::string& place);
/// Whether it is an address or a file, and so no folder of tables.
bool is_database(const std::string& place);

// These throw InputError, which says how to get them, in a program without connectors.
ArrowTable parquet_table(const std::string& path);
Database connect_to(const std::string& place, const std::string& schema);

}  // namespace kccd::detail
