#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace kccd;
  ReadOptions options;
  options.joint_outcomes = size > 0 && bytes[0] == 'C';
  if (size > 0 && bytes[0] == 'p') options.ignored_columns = {"note"};
  return fuzz::read(
      [&](const auto& reading) {
        detail::read_bsccs(fuzz::source(fuzz::parts(bytes, size, 1)[0]), reading);
      },
      options);
}
