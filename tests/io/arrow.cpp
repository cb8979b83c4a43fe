// Arrow's streams, built here byte by byte. The Python package's tests take them from other
// libraries.
#include "kccd/arrow.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

#include "data/input_checks.hpp"
#include "io/arrow/column.hpp"
#include "kccd/kccd.h"
#include "kccd/kccd.hpp"
#include "support/files.hpp"
#include "support/integer_stream.hpp"

namespace kccd::test {
namespace {

std::string spelled(const char* format, const void* values) {
  ArrowSchema schema{};
  schema.format = format;
  std::array<const void*, 2> buffers = {nullptr, values};
  ArrowArray array{};
  array.length = 1, array.buffers = buffers.data();
  const detail::ArrowType type(schema);
  std::string buffer;
  try {
    return std::string(detail::ArrowColumn(type, array, 0, "x").spell(0, buffer));
  } catch (const detail::RowError& error) {
    return error.cause;
  }
}

template <class Value>
std::string spelled(const char* format, std::initializer_list<Value> parts) {
  return spelled(format, parts.begin());
}

}  // namespace

TEST_CASE("values of each type are exact, or refused by name") {
  using Long = std::int64_t;
  CHECK(spelled<Long>("l", {INT64_MIN}) == "-9223372036854775808");
  CHECK(spelled<Long>("L", {-1}) == "18446744073709551615");
  CHECK(spelled<std::int8_t>("c", {-3}) == "-3");
  CHECK(spelled<std::int8_t>("C", {-3}) == "253");
  CHECK(spelled<double>("g", {0.1}) == "0.1");
  CHECK(spelled<double>("g", {NAN}).empty());
  CHECK(spelled<Long>("d:38,0", {0, 1}) == "18446744073709551616");
  CHECK(spelled<Long>("d:38,4", {-250, -1}) == "-0.025");
  CHECK(spelled<Long>("d:76,2,256", {70000, 0, 0, 0}) == "700");
  CHECK(has(spelled<Long>("d:9,2,16", {0}), "unknown type"));
  CHECK(spelled<std::int32_t>("d:9,-2,32", {7}) == "700");
  CHECK(spelled<Long>("d:18,3,64", {0}) == "0");
  CHECK(spelled<std::int32_t>("tdD", {18321}) == "2020-02-29");
  CHECK(spelled<std::int32_t>("tdD", {INT32_MAX}) == "9999-12-31");
  CHECK(spelled<Long>("tsn:", {-1}) == "1969-12-31");
  CHECK(spelled<Long>("tss:-05:00", {4 * 3600}) == "1969-12-31");
  CHECK(spelled<Long>("tsu:+09:30", {Long{15} * 3600 * 1000000}) == "1970-01-02");
  CHECK(spelled<Long>("tDs", {3 * 86400}) == "3");
  CHECK(has(spelled<Long>("tsu:Europe/Oslo", {0}),
            "the column 'x' has times in the zone 'Europe/Oslo'"));
  CHECK(has(spelled<Long>("+l", {0}), "the column 'x' has lists"));
}

TEST_CASE("two tables give one data set, whatever their order, batches and ids") {
  std::mt19937 random(3);
  for (int round = 0; round < 24; ++round) {
    CAPTURE(round);
    IntegerStream outcomes{{{"rowId", {}}, {"stratumId", {}}, {"y", {}}, {"time", {}}}};
    IntegerStream covariates{{{"rowId", {}}, {"covariateId", {}}, {"covariateValue", {}}}};
    const auto add = [](IntegerStream& table, std::initializer_list<std::int64_t> row) {
      for (std::size_t k = 0; k < row.size(); ++k)
        table.columns[k].second.push_back(row.begin()[k]);
    };
    DatasetBuilder plain;
    std::int64_t id = round % 3 == 0 ? INT64_MIN : INT64_MAX - 2000;
    for (int row = 0; row < 400; ++row, id += round % 2 == 0 || random() % 4 > 0 ? 1 : 3) {
      const auto events = static_cast<std::int64_t>(random() % 2),
                 days = static_cast<std::int64_t>(1 + random() % 90);
      add(outcomes, {id, row / 5, events, days});
      std::vector<Covariate> cells;
      for (int drug = 0; drug < 5; ++drug) {
        if (random() % 3 != 0) continue;
        const int value = drug == 4 && row > 200 ? static_cast<int>(random() % 3) : 1;
        add(covariates, {id, drug, value});
        cells.push_back({std::to_string(drug), static_cast<double>(value)});
      }
      plain.add_era(std::to_string(row / 5), static_cast<double>(events), static_cast<double>(days),
                    cells);
    }
    for (IntegerStream* table : {&outcomes, &covariates}) {
      table->batch_rows = 1 + random() % 150;
      std::vector<std::size_t> order(table->columns[0].second.size());
      std::iota(order.begin(), order.end(), 0);
      if (random() % 2 == 0) std::shuffle(order.begin(), order.end(), random);
      table->reorder(order);
    }
    FitOptions options;
    options.prior = Prior::none;
    const Result expected = fit(plain.build(), options);
    const Result found = fit(read_tables(outcomes.table(), covariates.table()), options);
    CHECK(found.nonzeros == expected.nonzeros);
    CHECK(found.log_likelihood == doctest::Approx(expected.log_likelihood).epsilon(1e-9));

    const std::size_t cells = covariates.columns[0].second.size();
    add(covariates, {covariates.columns[0].second.back(), covariates.columns[1].second.back(), 1});
    CHECK_REFUSED(
        read_tables(outcomes.table(), covariates.table()),
        "covariates:" + std::to_string(cells + 1) + ": duplicate of line " + std::to_string(cells));
    covariates.columns[0].second.back() = id;
    CHECK_REFUSED(read_tables(outcomes.table(), covariates.table()), "has no row in the outcomes");
    add(outcomes, {outcomes.columns[0].second[7], 0, 0, 1});
    CHECK_REFUSED(read_tables(outcomes.table(), covariates.table()),
                  "outcomes:401: duplicate rowId");
    CHECK(outcomes.unreleased + covariates.unreleased == 0);
  }
}

TEST_CASE("C releases the streams that it takes, and a stream that fails is no shorter table") {
  IntegerStream wide{{{"subject", {1, 1, 2, 2}},
                      {"events", {2, 1, 1, 0}},
                      {"time", {5, 5, 5, 5}},
                      {"a", {1, 0, 1, 0}}},
                     2};
  kccd_dataset* data = nullptr;
  ArrowArrayStream stream = wide.open();
  CHECK(kccd_dataset_from_streams(&stream, nullptr, nullptr, &data) == KCCD_OK);
  CHECK(!stream.release);
  kccd_dataset_free(data);
  stream = wide.open();
  CHECK(kccd_dataset_from_streams(&stream, nullptr, nullptr, nullptr) == KCCD_BAD_INPUT);
  wide.fails_at = 2;
  stream = wide.open();
  CHECK(kccd_dataset_from_streams(&stream, nullptr, nullptr, &data) == KCCD_BAD_INPUT);
  CHECK(std::string(kccd_last_error()) == "data: cannot read past row 2: the line went dead");
  CHECK(wide.unreleased == 0);

  // One that is kept can be read again.
  wide.fails_at = -1;
  stream = wide.open();
  {
    const ArrowTable kept = adopt_stream(&stream, true);
    CHECK(read_wide_table(kept).events() + read_wide_table(kept).events() == 8);
  }
  CHECK(wide.unreleased == 0);
}

TEST_CASE("without connectors, Parquet and databases are refused with the way to get them") {
  const Folder folder;
  CHECK_REFUSED(read_dataset(folder.write("eras.parquet", "PAR1\x15\x04")),
                "reads no Parquet; the kccd command of the Python package");
  CHECK(read_dataset(folder.write("eras.csv", "PAR1,subject,events,time\n1,1,1,1\n0,1,1,1\n"))
            .eras() == 2);
  StudyOptions options;
  options.outcomes = {"1"};
  options.eras.omop = "postgresql://me:secret@host/cdm";
  CHECK_REFUSED(study(options),
                "postgresql://me@host/cdm: this is no folder of tables, and this build");
  for (const auto& [address, shown] : std::map<std::string, std::string>{
           {"postgresql://me:a@b/c:d@host:5/cdm", "postgresql://me@host:5/cdm"},
           {"postgresql://me@host:5/cdm?password=a&sslmode=require",
            "postgresql://me@host:5/cdm?sslmode=require"},
           {"postgresql://host:5/cdm?user=me&password=a@b", "postgresql://host:5/cdm?user=me"},
           {"host=h password='a b' dbname=cdm", "host=h  dbname=cdm"}})
    CHECK(without_password(address) == shown);
}

TEST_CASE("C offers each option of the one table") {
  kccd_result* table = nullptr;
  REQUIRE(kccd_describe_options(&table) == KCCD_OK);
  std::size_t offered = 0;
  for (const char* command : {"study", "read"}) {
    std::size_t rows = 0;
    REQUIRE(kccd_result_rows(table, command, &rows) == KCCD_OK);
    for (std::size_t row = 0; row < rows; ++row, ++offered) {
      const char* name = nullptr;
      kccd_options* options = nullptr;
      REQUIRE(kccd_result_text(table, command, "name", row, &name) == KCCD_OK);
      REQUIRE(kccd_options_new(&options) == KCCD_OK);
      if (kccd_options_set(options, name, "true") != KCCD_OK)
        CHECK_FALSE(has(kccd_last_error(), "no option"));
      kccd_options_free(options);
    }
  }
  CHECK(offered == study_options().size() + read_options().size());
  kccd_result_free(table);
}

}  // namespace kccd::test
