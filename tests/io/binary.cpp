#include "io/binary/binary.hpp"

#include <doctest/doctest.h>

#include "io/binary/binary_layout.hpp"
#include "io/formats/rows_to_predict.hpp"
#include "runtime/bytes.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

std::string stored(const Dataset& data) {
  const Folder folder;
  write_dataset(data, folder / "a.kccd");
  return slurp(folder / "a.kccd");
}

Dataset opened(const std::string& bytes) {
  detail::Reporter silent;
  return Dataset(detail::read_binary(detail::StoredBytes::from_memory("a.kccd", bytes),
                                     std::make_shared<detail::Ranks>(), 1, silent));
}

std::string estimates_file(const Dataset& data, const FitOptions& options) {
  const Folder folder;
  write_results(fit(data, options), folder / "out");
  return slurp(folder / "out/estimates.csv");
}

Dataset small_regression(Model model) {
  const std::int64_t ids[] = {1, 2, 3, 4};
  const std::int64_t strata[] = {1, 1, 2, 2};
  const double y[] = {1, 0, 0, 1};
  const double time[] = {3, 4, 6, 5};
  const std::int64_t rows[] = {1, 1, 2, 3};
  const std::int64_t covariates[] = {7, 8, 9, 9};
  const double values[] = {1, 1, 2.5, -1};
  return make_dataset({4, ids, strata, y, time}, {4, rows, covariates, values}, model);
}

}  // namespace

TEST_CASE("a stored data set gives the same results, and is stored again as the same bytes") {
  FitOptions options = at_variance(Prior::laplace, 0.5);
  options.bootstrap = 3;
  options.unpenalized = {"1"};
  for (const Recipe& recipe :
       {Recipe{91, 900, 8, 0}, Recipe{92, 60, 5, 3}, Recipe{93, 4, 9, 1, 9000}}) {
    Series series = random_series(recipe);
    series.subjects[1][0].length = 0.1;
    series.add_column([](std::size_t i, const Era&) { return i % 2; });
    const Dataset data = series.dataset();
    const Dataset again = opened(stored(data));
    CHECK(estimates_file(again, options) == estimates_file(data, options));
    CHECK((stored(again) == stored(data)));
    CHECK(again.dropped_subjects() == data.dropped_subjects());
    CHECK(again.nonzeros() == data.nonzeros());
  }
}

TEST_CASE("the binary form keeps weights, warnings, labels and the choice of outcomes") {
  const Folder folder;
  folder.write("outcomes.csv",
               "rowId,stratumId,y,time,weights\n1,1,1,5,3\n2,1,0,5,3\n3,2,0,5,1\n4,2,1,5,1\n");
  folder.write("covariates.csv", "rowId,covariateId,covariateValue\n1,7,1\n3,7,1\n");
  write_dataset(read_dataset(folder.path()), folder / "w.kccd", {{"7", "Aspirin"}});
  folder.write("w.kccd.labels.csv", "covariate,label\n7,Stale\n");
  CHECK_REFUSED(read_labels(folder / "w.kccd"), "binary form");
  const Result weighted = fit(read_dataset(folder / "w.kccd"), at_variance(Prior::none, 1));
  CHECK(weighted.estimates.at(0).estimate == doctest::Approx(std::log(3)));
  CHECK(weighted.estimates[0].label == "Aspirin");

  const std::string text = folder.write(
      "a.txt", "CONDITION_CONCEPT_ID PID\nx 1 1 5 A\nx 1 1 5 0\ny 1 1 5 A\ny 1 1 9 NULL\n");
  ReadOptions one = as_written();
  one.outcome = "y";
  ReadOptions all = as_written();
  all.joint_outcomes = true;
  for (const auto& [chosen, other] : {std::pair{one, all}, {all, one}}) {
    const Dataset data = read_dataset(text, chosen);
    REQUIRE_FALSE(data.warnings().empty());
    write_dataset(data, folder / "a.kccd");
    CHECK(read_dataset(folder / "a.kccd").warnings() == data.warnings());
    CHECK(table_of(read_dataset(folder / "a.kccd", chosen)).drugs == table_of(data).drugs);
    const ReadOptions& refused = other;
    CHECK_REFUSED(read_dataset(folder / "a.kccd", refused),
                  "leave out --outcome and --joint-outcomes");
  }
  ReadOptions columns;
  columns.ignored_columns = {"A"};
  CHECK_REFUSED(read_dataset(folder / "a.kccd", columns), "give those options to kccd convert");
}

TEST_CASE("a file that is cut anywhere, changed in any byte, or added to is refused") {
  std::string whole;
  SUBCASE("a case series") { whole = stored(random_series({94, 4, 3, 1, 5}).dataset()); }
  SUBCASE("a regression") { whole = stored(small_regression(Model::cox)); }
  const Folder folder;
  const auto read = [&](const std::string& bytes) { read_dataset(folder.write("a.kccd", bytes)); };
  for (std::size_t at = 0; at < whole.size(); ++at) {
    CAPTURE(at);
    if (at > 0) CHECK_REFUSED(read(whole.substr(0, at)), "a.kccd: the file is truncated");
    std::string changed = whole;
    changed[at] = static_cast<char>(changed[at] ^ (1 << at % 8));
    CHECK_REFUSED(read(changed), "; copy or convert it again");
  }
  CHECK_REFUSED(read(whole + whole), "bytes follow its end");
  CHECK_REFUSED(read(replaced(whole, "\r\n", "\n")), "as by a transfer in text mode");
}

TEST_CASE("a stored regression keeps its model, warnings and labels") {
  const Folder folder;
  const Dataset data = small_regression(Model::logistic);
  CHECK((stored(opened(stored(data))) == stored(data)));
  write_dataset(data, folder / "a.kccd", {{"7", "Aspirin"}});
  const Dataset again = read_dataset(folder / "a.kccd");
  CHECK(again.model() == Model::logistic);
  CHECK(again.warnings().size() == 1);
  CHECK(store_of(again).labels.at("7") == "Aspirin");
  ReadOptions cox;
  cox.model = Model::cox;
  CHECK_REFUSED(read_dataset(folder / "a.kccd", cox),
                "holds data for the model logistic, not cox; leave out --model, or convert");
  write_dataset(small_regression(Model::sccs), folder / "s.kccd");
  CHECK(slurp(folder / "s.kccd")[detail::kBinaryMagic.size()] == 1);
  CHECK_REFUSED(read_dataset(folder / "s.kccd", cox), "the model sccs, not cox");
  CHECK_REFUSED(detail::read_rows_to_predict(folder / "s.kccd", {}), "has no rows to give");
}

TEST_CASE("a regression whose checksums match is still refused if its rows are unsound") {
  using namespace detail;
  struct Parts : RowTable, Responses, Design {};
  using Harm = void (*)(Parts&);
  const auto harmed = [](Model model, Harm harm) {
    const Dataset data = small_regression(model);
    const auto& table = dynamic_cast<const RowTable&>(store_of(data));
    const auto parts = std::make_shared<Parts>();
    static_cast<RowTable&>(*parts) = table;
    static_cast<Responses&>(*parts) = *table.responses;
    static_cast<Design&>(*parts) = *table.design;
    harm(*parts);
    parts->responses = std::make_shared<Responses>(*parts);
    parts->design = std::make_shared<Design>(*parts);
    return opened(stored(Dataset(parts)));
  };
  static const auto set_first = [](SparseRows& part, std::uint32_t id) {
    const auto ids = std::exchange(part.ids, {});
    for (std::size_t e = 0; e < ids.size(); ++e) part.ids.push_back(e == 0 ? id : ids[e]);
  };
  const std::vector<Harm> harms{[](Parts& p) { p.keys.pop_back(); },
                                [](Parts& p) { p.ids.pop_back(); },
                                [](Parts& p) { p.places[0] = 4; },
                                [](Parts& p) { p.places[0] = p.places[1]; },
                                [](Parts& p) { p.y[0] = 2; },
                                [](Parts& p) { p.y.assign(4, 0); },
                                [](Parts& p) { p.time[0] = 0; },
                                [](Parts& p) { p.Responses::weights[0] = NAN; },
                                [](Parts& p) { p.subjects[0] = 9; },
                                [](Parts& p) { p.stratum_start.clear(); },
                                [](Parts& p) { p.stratum_start[1] = 9; },
                                [](Parts& p) { p.covariates[1] = p.covariates[2]; },
                                [](Parts& p) { p.indicators.start[1] = 99; },
                                [](Parts& p) { p.reals.start.push_back(2); },
                                [](Parts& p) { p.reals.values[0] = 0; },
                                [](Parts& p) {
                                  p.reals.values = {1, 1};
                                },
                                [](Parts& p) { set_first(p.reals, 99); },
                                [](Parts& p) { set_first(p.indicators, 99); },
                                [](Parts& p) { set_first(p.indicators, p.indicators.ids[1]); },
                                [](Parts& p) { set_first(p.indicators, p.reals.ids[0]); }};
  for (const Model model : {Model::logistic, Model::cox}) {
    CHECK(harmed(model, [](Parts&) {}).eras() == 4);
    for (std::size_t k = 0; k < harms.size(); ++k) {
      CAPTURE(k);
      CHECK_REFUSED(harmed(model, harms[k]), "its rows do not hold together");
    }
  }
}

TEST_CASE("a later version is refused as such") {
  std::string later(detail::kBinaryMagic);
  detail::ByteWriter bytes(later);
  bytes(detail::kBinaryVersion + 1);
  bytes(detail::checksum(later));
  CHECK_REFUSED(opened(later + std::string(100, 'x')), "has version 3 of the binary form");
}

TEST_CASE("a file's contents tell its form, whatever its name") {
  const Folder folder;
  const Series series = random_series({95, 20});
  const std::size_t eras = series.dataset().eras();
  CHECK(read_dataset(folder.write("text.kccd", series.bsccs())).eras() == eras);
  for (const char* name : {"binary.txt", "binary.kccd.gz"})
    CHECK(read_dataset(folder.write(name, stored(series.dataset()))).eras() == eras);
}

}  // namespace kccd::test
