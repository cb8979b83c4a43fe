#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>

#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

Result two_rows() {
  Result result;
  result.estimates.resize(2);
  result.estimates[0] = {"=SUM(A1),\"x\"", 0.5, Status::ok,        "",  0.25,
                         std::nullopt,     {},  Interval{0.25, 1}, 0.75};
  result.estimates[1] = {"<script>&",  -HUGE_VAL,    Status::infinite,
                         "",           std::nullopt, Interval{-HUGE_VAL, 2},
                         {{1, -3, 4}}, std::nullopt, std::nullopt};
  result.estimates[0].exposed = {3, 41.5, 2};
  result.estimates[0].limits = {-0.5, 1.5};
  result.estimates[0].interval = IntervalMethod::approximate_profile;
  return result;
}

}  // namespace

TEST_CASE("format version 1 of the tables, in which names stay text") {
  const Folder folder;
  write_results(two_rows(), folder.path(), {{"<script>&", "@home"}});
  CHECK(slurp(folder / "estimates.csv") ==
        "covariate,estimate,rate_ratio,status,se,profile_lower,profile_upper,boot_lower,boot_upper,"
        "nonzero_share,label,exposed_subjects,exposed_days,exposed_events,lower,upper,interval\n"
        "\"'=SUM(A1),\"\"x\"\"\",0.5,1.64872127,ok,0.25,,,0.25,1,0.75,,3,41.5,2,-0.5,1.5,"
        "approximate_profile\n"
        "<script>&,-Inf,0,infinite,,-Inf,2,,,,'@home,,,,,,\n");
  CHECK(slurp(folder / "profile.csv") == "covariate,point,value,slope\n<script>&,1,-3.000000,4\n");
  CHECK(has(slurp(folder / "summary.json"), "\"format_version\": 1,"));
}

TEST_CASE("a window takes its drug's label, and a given label comes before the data's") {
  Estimate row;
  row.name = "7@0..14";
  row.label = "ibuprofen@0..14";
  CHECK(label_of(row, {{"70", "other"}}) == "ibuprofen@0..14");
  CHECK(label_of(row, {{"7", "Advil"}}) == "Advil@0..14");
  CHECK(label_of(row, {{"7", "Advil"}, {"7@0..14", "early"}}) == "early");
}

TEST_CASE("the report escapes names and needs no other file") {
  const Folder folder;
  Result result = two_rows();
  result.warnings = {"<b>"};
  write_results(result, folder.path(), {{result.estimates[0].name, "</svg><img src=x>"}});
  const std::string html = slurp(folder / "report.html");
  for (const std::string& page : {html, slurp(folder / "effects.svg")}) {
    CHECK(has(page, "&lt;/svg&gt;&lt;img src=x&gt;"));
    for (const char* absent : {"<img", "<script>&", "<b>", "<link", "href=", "nan"})
      CHECK_FALSE(has(page, absent));
  }
  CHECK(has(html, "&lt;script&gt;&amp;"));
}

TEST_CASE("the figure ranks the covariates that are non-zero in over half of the replicates") {
  const Folder folder;
  Result result;
  for (const auto& [name, estimate, share] :
       {std::tuple{"lowest", -1.0, 0.51}, {"hidden", 3.0, 0.5}, {"highest", 2.0, 1.0}})
    result.estimates.push_back(
        {name, estimate, Status::ok, "", {}, {}, {}, Interval{-2, 4}, share});
  write_results(result, folder.path());
  const std::string svg = slurp(folder / "effects.svg");
  CHECK_FALSE(has(svg, "hidden"));
  CHECK(has(svg, "lowest"));
  CHECK(svg.find("highest") < svg.find("lowest"));
}

TEST_CASE("a regression's figure thins out many effects, and its table has all but the intercept") {
  const Folder folder;
  Result result;
  result.model = Model::logistic;
  result.estimates.resize(20001);
  for (std::size_t j = 0; j < result.estimates.size(); ++j) {
    result.estimates[j].name = j == 0 ? "intercept" : "x" + std::to_string(j);
    result.estimates[j].estimate = j == 0 ? std::log(0.25) : 1e-4 * static_cast<double>(j);
  }
  write_results(result, folder.path());
  const std::string svg = slurp(folder / "effects.svg");
  const std::string html = slurp(folder / "report.html");
  CHECK(svg.size() < 600000);
  for (const char* shown : {"20,000 of 20,000", "Odds ratio", ">x1:", ">x20000:"})
    CHECK(has(svg, shown));
  CHECK(has(html, "<td>x9999</td>"));
  CHECK(has(html, "Baseline odds, where all covariates are 0: 0.250."));
  CHECK_FALSE(has(html, "intercept"));
}

TEST_CASE("a new run replaces all of an earlier one, or none of it") {
  const Folder folder;
  Result result = two_rows();
  write_results(result, folder.path());
  result.estimates.pop_back();
  write_results(result, folder.path());
  const std::vector<std::string> files = {"effects.svg", "estimates.csv", "report.html",
                                          "summary.json"};
  CHECK(folder.list() == files);

  const std::string earlier = slurp(folder / "estimates.csv");
  std::filesystem::remove(folder / "report.html");
  std::filesystem::create_directory(folder / "report.html");
  CHECK_REFUSED(write_results(two_rows(), folder.path()), "report.html: the results would replace");
  CHECK(slurp(folder / "estimates.csv") == earlier);
  CHECK(folder.list() == files);
}

}  // namespace kccd::test
