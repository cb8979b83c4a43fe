#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace kccd;
  const std::vector<std::string> tables = fuzz::parts(bytes, size, 2);
  return fuzz::read_for_all([&](const auto& reading) {
    detail::read_ohdsi(
        fuzz::source(tables[0]), [&] { return fuzz::source(tables[1]); }, reading);
  });
}
