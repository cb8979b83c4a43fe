// The same data in each form, and as people save it, must be the same data.
#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

Vector fitted(const std::string& path, const ReadOptions& options = {}) {
  return estimates_of(fit(read_dataset(path, options), at_variance(Prior::normal, 1)));
}

std::string in_utf16(const std::string& ascii, bool big_endian) {
  std::string out;
  for (const char c : ascii) out += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return out;
}

std::string with_row_names(const std::string& table, const std::string& heading) {
  std::string out;
  int row = 0;
  for (const std::string& line : split(table, '\n')) {
    out += row == 0 ? heading : "\"" + std::to_string(row) + "\",";
    out.append(line).push_back('\n');
    ++row;
  }
  return out;
}

std::vector<std::string> variants_of_text(const std::string& text) {
  return {"\xef\xbb\xbf" + text,
          replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          replaced(text, "\n", "\n\n"),
          "Export of \"caf\xc3\xa9\", 2020\n\n" + text,
          text.substr(0, text.size() - 1),
          shuffled(text, 2)};
}

std::vector<std::string> variants_of_table(const std::string& table) {
  std::vector<std::string> variants = variants_of_text(table);
  std::string upper = table;
  for (std::size_t k = 0; upper[k] != '\n'; ++k)
    upper[k] = static_cast<char>(std::toupper(upper[k]));
  const std::string quoted =
      "\"" + replaced(replaced(table, ",", "\",\""), "\n", "\"\n\"") + "\"\n";
  variants.insert(variants.end(),
                  {upper, quoted, "sep=;\n" + replaced(replaced(table, ",", ";"), ".", ","),
                   replaced(table, ",", "\t"), replaced(table, ",", " , "),
                   replaced(table, "\n", ",,\n") + ",,,\n", with_row_names(table, "\"\","),
                   with_row_names(table, ""), replaced(table, "\n100,", "\n1e+02,"),
                   replaced(table, "Id", "_id")});
  return variants;
}

}  // namespace

TEST_CASE("each input form, in each variant, gives the same estimates") {
  const Series series = random_series({51, 110, 4, 2, 8});
  const Vector expected = posterior_mode(series, at_variance(Prior::normal, 1));
  const Folder folder;
  const auto check = [&](const std::string& variant, const std::string& path) {
    INFO(variant.substr(0, 120));
    CHECK(distance(fitted(path), expected) < 1e-4);
  };
  for (const std::string& text : variants_of_text(series.bsccs()))
    check(text, folder.write("eras.txt", text));
  check("spaces", folder.write("eras.txt", replaced(series.bsccs(), "\t", "  ")));
  check("gzip", folder.write("eras.txt.gz", series.bsccs()));
  for (const std::string& table : variants_of_table(series.wide()))
    check(table, folder.write("wide.csv", table));

  const std::vector<std::string> outcomes = variants_of_table(series.outcomes());
  const std::vector<std::string> cells = variants_of_table(series.cells());
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    folder.write("ohdsi/Outcomes.csv", outcomes[k]);
    folder.write("ohdsi/covariates.csv.gz", cells[(k + 1) % cells.size()]);
    check(outcomes[k], folder / "ohdsi");
  }
}

TEST_CASE("files of many blocks keep their subjects, quotes and line numbers") {
  const Series series = random_series({52, 5000, 12});
  const Vector expected = estimates_of(fit(series.dataset(), at_variance(Prior::normal, 1)));
  const Folder folder;
  const std::string text = replaced(shuffled(series.bsccs(), 3), "\n", "\r\n");
  REQUIRE(text.size() > 1100000);
  CHECK(distance(fitted(folder.write("eras.txt", text)), expected) < 1e-4);
  CHECK_REFUSED(read_dataset(folder.write("eras.txt", text + "1\t0\t-5\t0\n")),
                "eras.txt:" + std::to_string(split(text, '\n').size() + 1) + ":");

  ReadOptions options;
  options.ignored_columns = {"note"};
  const std::string table = replaced(series.wide(), "\n", ",\"a \"\"note\"\",\nin two lines\"\n");
  CHECK(distance(
            fitted(folder.write("wide.csv", "subject,events,time,1,2,3,4,5,6,7,8,9,10,11,12,note" +
                                                table.substr(table.find("lines\"\n") + 6)),
                   options),
            expected) < 1e-4);
}

TEST_CASE("ids are exact and opaque") {
  const Folder folder;
  folder.write("outcomes.csv",
               "time,y,stratum_id,row_id\n5,1,9007199254740993,9007199254740993\n"
               "5,1,9007199254740992,9007199254740992\n9,0,9007199254740992,1e+05\n");
  folder.write("covariates.csv",
               "rowId,covariateId,covariateValue\n100000,9223372036854775807,1\n"
               "100000.0,9223372036854775806,2\n9007199254740992,1.5e+03,1\n");
  const Dataset data = read_dataset(folder.path());
  CHECK(data.subjects() == 2);
  CHECK(data.covariates() ==
        std::vector<std::string>{"1500", "9223372036854775806", "9223372036854775807"});

  const Dataset text = read_dataset(
      folder.write("a.txt", "PID\n7 1 5 007\n07 1 5 7 cafe\xcc\x81\n8 0 5 caf\xc3\xa9\n"),
      as_written());
  CHECK(text.subjects() == 2);
  CHECK(text.dropped_subjects() == 1);
  CHECK(text.covariates() == std::vector<std::string>{"007", "7", "caf\xc3\xa9"});
}

TEST_CASE("several outcomes are fitted one at a time, or together with each drug as a group") {
  const Series a = random_series({53, 60, 3});
  Series both = a;
  Series b = random_series({54, 50, 3});
  std::string text = "CONDITION_CONCEPT_ID\tPID\tEVENTS\tDAYS\tDRUGS\n";
  for (const auto& [outcome, series] : {std::pair<std::string, const Series*>{"a", &a}, {"b", &b}})
    for (const std::string& line : split(series->bsccs(), '\n'))
      if (line[0] != 'P') text.append(outcome).append("\t").append(line).append("\n");
  const Folder folder;
  const std::string path = folder.write("eras.txt", text);
  CHECK_REFUSED(read_dataset(path), "--joint-outcomes");
  ReadOptions read;
  read.outcome = "b";
  FitOptions options = at_variance(Prior::normal, 1);
  CHECK(distance(fitted(path, read), posterior_mode(b, options)) < 1e-4);

  both.covariates = 6;
  both.subjects.insert(both.subjects.end(), b.subjects.begin(), b.subjects.end());
  for (std::size_t i = 0; i < both.subjects.size(); ++i)
    for (Era& era : both.subjects[i])
      for (auto& entry : era.x) entry.first = 2 * entry.first + (i < 60 ? 0 : 1);
  read = {};
  read.joint_outcomes = true;
  options.variance = 0.05;
  options.group_variance = 1;
  const Result result = fit(read_dataset(path, read), options);
  CHECK(result.estimates[1].name == "1|b");
  options.groups = {{"1", "1"}, {"2", "1"}, {"3", "2"}, {"4", "2"}, {"5", "3"}, {"6", "3"}};
  CHECK(distance(estimates_of(result), posterior_mode(both, options)) < 1e-4);

  options.draws = 2000;
  const Result grouped = fit(both.dataset(), options);
  options.groups.clear();
  const Result joint = fit(read_dataset(path, read), options);
  for (std::size_t j = 0; j < both.covariates; ++j) {
    const Posterior expected = or_none(grouped.estimates[j].posterior);
    CHECK(std::abs(or_none(joint.estimates[j].posterior).mean - expected.mean) < expected.sd / 4);
  }
}

TEST_CASE("text in another encoding is read by that name, and refused without it") {
  const Folder folder;
  const std::string latin = "subject,events,time,a,town\n1,1,9,0,Bonn\n1,1,3,1,K\xf6ln\n";
  const std::string plain = replaced(latin, "\xf6", "o");
  ReadOptions options;
  options.ignored_columns = {"town"};
  const Vector expected = fitted(folder.write("a.csv", plain), options);
  for (const auto& [encoding, bytes, line] :
       {std::tuple("windows-1252", latin, "a.csv:3"),
        {"UTF-16", "\xff\xfe" + in_utf16(latin, false), "a.csv:1"},
        {"utf-16", "\xfe\xff" + in_utf16(latin, true), "a.csv:1"},
        {"UTF-16LE", "\xff\xfe" + in_utf16(latin, false), "a.csv:1"},
        {"UTF-16LE", in_utf16(latin, false), "a.csv:1"}}) {
    const std::string path = folder.write("a.csv", bytes);
    options.encoding.clear();
    CHECK_REFUSED(fitted(path, options), line);
    CHECK_REFUSED(fitted(path, options), "--encoding");
    options.encoding = encoding;
    CHECK(fitted(path, options) == expected);
  }
  options.encoding = "ASCII";
  CHECK_REFUSED(fitted(folder.write("a.csv", latin), options), "a.csv:3: the text is not ASCII");
  options.encoding = "runes";
  CHECK_REFUSED(fitted(folder / "a.csv", options), "does not know 'runes'");
}

TEST_CASE("a character may lie across any two blocks, and a bad byte is found in the last") {
  const Folder folder;
  std::string table = "subject,events,time,a,town\n";
  for (int k = 0; k < 60000; ++k)
    table += std::to_string(k / 2) + (k % 2 == 0 ? ",1,9,0," : ",1,3,1,") +
             "\u6771\u4eac\u90fd\u6e2f\u533a\u829d\u516c\u5712\n";
  ReadOptions options;
  options.ignored_columns = {"town"};
  CHECK(read_dataset(folder.write("a.csv", table), options).eras() == 60000);
  CHECK_REFUSED(read_dataset(folder.write("a.csv", table + "0,0,1,0,\xe6\x9d\n"), options),
                "a.csv:60002: the text is not UTF-8");
}

}  // namespace kccd::test
