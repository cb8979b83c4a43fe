#include <cstdint>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size);

/// Runs each file, and each of its beginnings as a file that was cut short.
int main(int argc, char** argv) try {
  for (int k = 1; k < argc; ++k) {
    std::ifstream file(argv[k], std::ios::binary);
    const std::string input(std::istreambuf_iterator<char>(file), {});
    if (input.empty()) return 1;
    for (std::size_t size = 0; size <= input.size(); ++size)
      LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(input.data()), size);
  }
  return argc > 1 ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
