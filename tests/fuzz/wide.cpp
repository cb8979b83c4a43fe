#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace kccd;
  return fuzz::read_for_all([&](const auto& reading) {
    detail::read_wide(fuzz::source(fuzz::parts(bytes, size, 1)[0]), reading);
  });
}
