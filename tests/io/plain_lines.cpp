// Lines with tabs take a quicker way through the reader than the same lines with spaces.
#include <doctest/doctest.h>

#include "runtime/random.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

/// Mostly plain lines, with all that must send one the other way.
std::string mixed_lines(std::uint64_t seed, const std::string& fault) {
  detail::Random random(seed, 0);
  const auto any = [&](const std::vector<std::string>& words) {
    return words[random.below(words.size())];
  };
  std::string text = "PID\tEVENTS\tDAYS\tDRUGS\n";
  for (int subject = 0; subject < 30; ++subject) {
    const std::string id = any({"", "p", "patient-00"}) + std::to_string(subject);
    for (std::size_t era = 0, eras = 2 + random.below(subject % 9 == 0 ? 300 : 9); era < eras;
         ++era) {
      const bool odd = random.chance(0.1);
      text += id + "\t" + (odd ? any({"12", "1.0", "0"}) : any({"0", "0", "1"})) + "\t";
      text += odd ? any({"0.5", "16777217", "1e2", "030"}) : std::to_string(1 + random.below(99));
      const std::size_t drugs = random.below(random.chance(0.05) ? 90 : 4);
      for (std::size_t k = 0; k < drugs; ++k)
        text += "\t" + any({"", "d", "abcdef", "a_long_name"}) + std::to_string(10 + k);
      text += drugs == 0 ? "\t0" : odd ? any({"\tdose:2.5", "\tdose", "\t", "\td1:1"}) : "";
      text += random.chance(0.1) ? "\r\n" : "\n";
      if (subject == 27 && era == 1 && !fault.empty()) text.append(id).append(fault);
    }
  }
  return text;
}

/// The data set's bytes, or why there is none.
std::string outcome_of(const Folder& folder, const std::string& text) {
  try {
    write_dataset(read_dataset(folder.write("a.txt", text)), folder / "a.kccd");
  } catch (const InputError& error) {
    return error.what();
  }
  return slurp(folder / "a.kccd");
}

}  // namespace

TEST_CASE("lines with tabs give the data and the errors that lines with spaces give") {
  const Folder folder;
  std::uint64_t seed = 0;
  for (const std::string fault : {"", "", "", "", "\t1\t5\td10\td10\n", "\t1\t0\td10\n",
                                  "\t1\t-5\td10\n", "\tx\t5\td10\n", "\t1\n"}) {
    CAPTURE(fault);
    const std::string text = mixed_lines(++seed, fault);
    const std::string found = outcome_of(folder, text);
    CHECK((found == outcome_of(folder, replaced(text, "\t", " "))));
    CHECK((found.substr(1, 4) == "KCCD") == fault.empty());
  }
}

}  // namespace kccd::test
