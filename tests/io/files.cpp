#include "support/files.hpp"

#include <doctest/doctest.h>

#include <filesystem>

#include "io/files/output_set.hpp"
#include "io/files/replacement.hpp"
#include "kccd/read.hpp"

namespace kccd::test {

TEST_CASE("every member of a gzip file is read, or the file is refused") {
  const Folder folder;
  const std::string first = slurp(folder.write("1.gz", "PID\n1 1 5 a\n1 0 5 0\n"));
  const std::string second = slurp(folder.write("2.gz", "2 1 5 a\n2 1 5 0\n"));
  const auto events = [&](const std::string& bytes) {
    return read_dataset(folder.write("a", bytes)).events();
  };
  CHECK(events(first + second) == 3);
  CHECK(events(first + second + std::string(512, '\0')) == 3);
  for (const std::size_t at :
       {std::size_t{0}, first.size(), first.size() + 1, first.size() + second.size() - 6}) {
    std::string damaged = first + second;
    damaged[at] ^= 1;
    CHECK_REFUSED(events(damaged), "damaged");
  }
  for (std::size_t size = 1; size < second.size(); ++size)
    CHECK_REFUSED(events(first + second.substr(0, size)), "truncated or damaged");
  CHECK_REFUSED(events(first + "2 1 5 a\n"), "truncated or damaged");
}

TEST_CASE("a set of files replaces the earlier one as a whole, or not at all") {
  namespace fs = std::filesystem;
  const Folder folder;
  for (const char* name : {"mark", "b", "stale"}) folder.write(name, "old");
  const fs::perms secret = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder / "b", secret);
  const auto write = [&](bool lose_one) {
    detail::OutputSet files(folder.path(), "mark", "the set");
    for (const char* name : {"mark", "b", "new"}) files.add(name, folder / name).write("new");
    files.retire("stale");
    CHECK_REFUSED(detail::OutputSet(folder.path(), "mark", "the set"), "another run");
    // This one moves in after another, which then has to be taken back.
    if (lose_one)
      fs::remove(detail::staged_path(detail::work_folder(folder.path(), "mark"), "new"));
    files.commit();
  };
  const auto contents = [&] {
    std::map<std::string, std::string> found;
    for (const auto& entry : fs::directory_iterator(folder.path()))
      found[entry.path().filename().string()] = slurp(entry.path().string());
    return found;
  };
  const auto earlier = contents();
  CHECK_REFUSED(write(true), "new: cannot write");
  CHECK(contents() == earlier);
  write(false);
  CHECK(contents() == decltype(earlier){{"mark", "new"}, {"b", "new"}, {"new", "new"}});
  CHECK(fs::status(folder / "b").permissions() == secret);
}

}  // namespace kccd::test
