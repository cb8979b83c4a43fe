#include "io/text/fields.hpp"

#include <doctest/doctest.h>

#include "runtime/random.hpp"
#include "support/files.hpp"

namespace kccd::test {

TEST_CASE("records come back as they were written, at any place in the text") {
  detail::Random random(3, 0);
  const auto one_of = [&](const std::vector<std::string>& choices) {
    return choices[random.below(choices.size())];
  };
  for (const char delimiter : {',', '\t', ';'}) {
    std::vector<std::vector<std::string>> records(200);
    std::string written;
    for (std::vector<std::string>& record : records) {
      record.emplace_back("id");
      written += "id";
      for (std::size_t k = random.below(12); k > 0; --k) {
        const std::string& field =
            record.emplace_back(one_of({"", "7", "2020-01-01", "a b", "caf\xc3\xa9", "5\" pad",
                                        "x,;\t\ny", std::string(70, 'z')}));
        const bool quoted = has(field, "\n") || random.chance(0.05);
        written += delimiter + one_of({"", "", " "}) +
                   (quoted ? '"' + replaced(field, "\"", "\"\"") + '"'
                           : field + one_of({"", "", "\xc2\xa0"}));
      }
      written += one_of({"\n", "\r\n", " \n\n"});
    }
    detail::FieldSplitter splitter(written, delimiter, 1);
    std::vector<std::vector<std::string>> found;
    while (splitter.next()) found.emplace_back(splitter.fields().begin(), splitter.fields().end());
    CHECK(found == records);
  }
}

}  // namespace kccd::test
