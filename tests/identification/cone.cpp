#include "inference/identification/cone.hpp"

#include <doctest/doctest.h>

#include <array>

#include "runtime/random.hpp"

namespace kccd::test {

// With entries from -2 to 2, whole directions up to 8 in each coordinate span every such cone.
TEST_CASE("a cone's falling rows and signs are those that a search of all directions finds") {
  int with_directions = 0;
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    detail::Random random(seed, 0);
    std::vector<std::array<int, 3>> rows(1 + seed % 20);
    std::vector<detail::SparseRow> sparse(rows.size());
    detail::Cone cone(3);
    for (std::size_t r = 0; r < rows.size(); ++r) {
      for (std::uint32_t k = 0; k < 3; ++k) {
        rows[r][k] = random.chance(0.4) ? 0 : static_cast<int>(random.below(seed % 3 + 3)) - 2;
        if (rows[r][k] != 0) sparse[r].emplace_back(k, rows[r][k]);
      }
      cone.add(sparse[r]);
    }
    cone.settle();

    std::vector<bool> falls(rows.size());
    std::array<bool, 3> up{};
    std::array<bool, 3> down{};
    for (int code = 0; code < 17 * 17 * 17; ++code) {
      const std::array<int, 3> d{code % 17 - 8, code / 17 % 17 - 8, code / 289 - 8};
      const auto slope = [&](const auto& a) { return a[0] * d[0] + a[1] * d[1] + a[2] * d[2]; };
      if (std::any_of(rows.begin(), rows.end(), [&](auto& a) { return slope(a) > 0; })) continue;
      for (std::size_t r = 0; r < rows.size(); ++r) falls[r] = falls[r] || slope(rows[r]) < 0;
      for (std::size_t k = 0; k < 3; ++k) up[k] |= d[k] > 0, down[k] |= d[k] < 0;
    }
    for (std::size_t r = 0; r < rows.size(); ++r) CHECK(cone.falls(sparse[r]) == falls[r]);
    for (std::uint32_t k = 0; k < 3; ++k) {
      CHECK(cone.moves(k) == (up[k] || down[k]));
      if (cone.moves(k)) CHECK(cone.sign(k) == int{up[k]} - int{down[k]});
    }
    with_directions += cone.is_point() ? 0 : 1;
  }
  CHECK((with_directions > 20 && with_directions < 100));
}

}  // namespace kccd::test
