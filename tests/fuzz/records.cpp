// Periods, exposures, events and a window, through to eras that kccd must be able to read.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "fuzz.hpp"
#include "kccd/eras.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace kccd;
  const auto folder =
      std::filesystem::temp_directory_path() / ("kccd-fuzz-" + std::to_string(getpid()));
  std::filesystem::create_directories(folder);
  const std::vector<std::string> parts = fuzz::parts(bytes, size, 4);
  EraOptions options;
  std::size_t next = 0;
  for (std::string* path : {&options.periods, &options.exposures, &options.events}) {
    *path = folder / std::to_string(next);
    std::ofstream(*path) << parts[next++];
  }
  options.windows.push_back(parts[3]);
  options.age_cuts = {0, 400};
  options.season_splines = size % 2 == 0 ? 0 : 4;
  bool written = false;
  try {
    write_eras(options, folder / "eras");
    written = true;
    fuzz::check(table_of(read_dataset(folder / "eras")));
  } catch (const InputError& error) {
    if (written &&
        std::string_view(error.what()).find("no era has a covariate") == std::string_view::npos)
      throw;
  }
  std::filesystem::remove_all(folder);
  return 0;
}
