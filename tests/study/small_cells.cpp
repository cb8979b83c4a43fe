#include "study/disclosure/small_cells.hpp"

#include <doctest/doctest.h>

#include <functional>
#include <set>

#include "data/counts.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {

TEST_CASE(
    "a total leaves each small cell more than one value, by a search of all tables that fit") {
  Random random(11, 0);
  std::size_t searched = 0;
  for (int round = 0; round < 2000; ++round) {
    const auto least = static_cast<std::size_t>(3 + 4 * random.uniform());
    std::vector<std::size_t> truth(1 + round % 5);
    for (std::size_t& count : truth) count = static_cast<std::size_t>(12 * random.uniform());
    std::vector<std::size_t> shown = truth;
    std::vector<std::size_t*> parts;
    parts.reserve(shown.size());
    for (std::size_t& count : shown) parts.push_back(&count);
    if (!SmallCells(least).hide_among(parts)) continue;

    std::size_t rest = 0;
    std::size_t least_shown = 100;
    for (std::size_t k = 0; k < truth.size(); ++k) {
      REQUIRE((shown[k] == count_under(least)) == (truth[k] > 0 && truth[k] < least));
      REQUIRE((is_hidden(shown[k]) || shown[k] == truth[k]));
      if (is_hidden(shown[k])) rest += truth[k];
      if (!is_hidden(shown[k]) && shown[k] > 0) least_shown = std::min(least_shown, shown[k]);
    }
    std::vector<std::set<std::size_t>> possible(truth.size());
    const std::function<bool(std::size_t, std::size_t)> fits = [&](std::size_t k,
                                                                   std::size_t left) {
      if (k == shown.size()) return left == 0;
      if (!is_hidden(shown[k])) return fits(k + 1, left);
      const bool small = shown[k] != kWithheldCount;
      bool any = false;
      for (std::size_t value = small ? 1 : least;
           value <= std::min(left, small ? least - 1 : least_shown); ++value)
        if (fits(k + 1, left - value)) any = true, possible[k].insert(value);
      return any;
    };
    fits(0, rest);
    for (std::size_t k = 0; k < truth.size(); ++k)
      if (shown[k] == count_under(least)) {
        ++searched;
        REQUIRE(possible[k].size() > 1);
      }
  }
  CHECK(searched > 1000);
}

}  // namespace kccd::detail
