#include "kccd/info.hpp"

#include "build_facts.hpp"
#include "likelihood/vectors.hpp"
#include "runtime/format.hpp"
#include "runtime/kokkos.hpp"

namespace kccd {

const char* version() { return KCCD_VERSION; }

Info info() {
  const detail::BuildInfo& build = detail::build_info();
  Info result;
  result.kokkos_version =
      detail::text("{}.{}.{:02}", build.kokkos_version / 10000, build.kokkos_version / 100 % 100,
                   build.kokkos_version % 100);
  result.compiler = KCCD_COMPILER;
  for (const Backend backend : build.backends) result.backends.emplace_back(name(backend));
  result.device = detail::describe_device();
  result.threads = detail::host_threads(0);
  result.vectors = detail::choose_vectors(Backend::serial).name;
  result.portable = KCCD_PORTABLE != 0;
  result.lacks = detail::what_build_lacks();
  return result;
}

}  // namespace kccd
