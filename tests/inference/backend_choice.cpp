#include "inference/backend_choice.hpp"

#include <doctest/doctest.h>

#include "support/series.hpp"

namespace kccd::test {

TEST_CASE("only large work repays a GPU, whatever the number of threads") {
  using detail::repays_gpu;
  const detail::WorkSize tiny{Model::sccs, 3e5};
  const detail::WorkSize angio{Model::sccs, 7e6};
  const detail::WorkSize large{Model::sccs, 2.2e8};
  for (const int threads : {1, 64}) {
    FitOptions one = at_variance(Prior::laplace, 0.1, Engine::tiled);
    one.threads = threads;
    CHECK_FALSE(repays_gpu(angio, one));
    CHECK(repays_gpu(large, one));
    for (const auto& [option, value] :
         {std::pair("bootstrap", "1000"), {"draws", "auto"}, {"variance", "sample"}}) {
      FitOptions many = one;
      set_fit_option(many, option, value);
      CHECK(repays_gpu(angio, many));
      CHECK_FALSE(repays_gpu(tiny, many));
    }
  }
  CHECK_FALSE(repays_gpu(tiny, {}));
  CHECK(repays_gpu({Model::sccs, 2e7}, {}));
}

TEST_CASE("long strata stay on the CPU") {
  CHECK(detail::repays_gpu({Model::cox, 1e8, 0, 5}, {}));
  CHECK_FALSE(detail::repays_gpu({Model::cox, 1e8, 0, 500000}, {}));
}

}  // namespace kccd::test
