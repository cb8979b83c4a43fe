#include "io/formats/share.hpp"

#include "runtime/bytes.hpp"

namespace kccd::detail {

bool Share::settle(const Ranks& ranks) {
  std::string mine;
  ByteWriter writer(mine);
  writer(taken, cites_a_line, std::vector<std::string>(outcomes.begin(), outcomes.end()));
  NumberReader::describe(writer, numbers);
  bool any_taken = false;
  bool all_taken = true;
  for (const std::string& theirs : ranks.gather(mine)) {
    Share other;
    std::vector<std::string> names;
    ByteReader reader(theirs);
    reader(other.taken, other.cites_a_line, names);
    NumberReader::describe(reader, other.numbers);
    any_taken |= other.taken;
    all_taken &= other.taken;
    cites_a_line |= other.cites_a_line;
    outcomes.insert(names.begin(), names.end());
    numbers.merge(other.numbers);
  }
  return !any_taken || (all_taken && !cites_a_line && !numbers.doubt());
}

}  // namespace kccd::detail
