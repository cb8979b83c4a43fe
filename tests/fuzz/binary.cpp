// The binary form, with its checksums made to match: what is let in must be safe to fit.
#include "io/binary/binary.hpp"

#include <cstring>

#include "fuzz.hpp"
#include "io/binary/binary_layout.hpp"
#include "kccd/fit.hpp"

namespace {

using namespace kccd;

/// For a file of one chunk or piece, whose checksum ends the description.
void seal(std::string& file) {
  constexpr std::size_t kWord = sizeof(std::uint64_t);
  constexpr std::size_t kStart = detail::kPreambleBytes;
  const auto put = [&](std::size_t at, std::size_t first, std::size_t size) {
    const std::uint64_t sum = detail::checksum(std::string_view(file).substr(first, size));
    std::memcpy(&file[at], &sum, kWord);
  };
  if (file.size() < kStart) return;
  std::size_t size = 0;
  std::memcpy(&size, &file[kStart - 2 * kWord], kWord);
  put(detail::kVersionBytes, 0, detail::kVersionBytes);
  if (size < kWord || size > file.size() - kStart) return;
  put(kStart + size - kWord, kStart + size, std::string::npos);
  put(kStart - kWord, kStart, size);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  std::string file(reinterpret_cast<const char*>(bytes), size);
  seal(file);
  detail::Reporter silent;
  try {
    const auto table = detail::read_binary(detail::StoredBytes::from_memory("input", file),
                                           std::make_shared<detail::Ranks>(), 1, silent);
    fuzz::check(*table);
    // The unused bits of the input pick the options, so that mutations try them all.
    const unsigned choice = bytes[detail::kVersionBytes];
    FitOptions options;
    options.backend = Backend::serial;
    options.engine =
        choice % 4 == 0 && table->model == Model::sccs ? Engine::sparse : Engine::tiled;
    options.prior = choice / 4 % 2 == 0 ? Prior::laplace : Prior::none;
    if (options.prior != Prior::none) options.variance = 1;
    if (options.prior != Prior::none && !table->drugs.empty()) options.group_variance = 1;
    options.bootstrap = choice / 8 % 2 == 0 ? 0 : 2;
    options.max_iterations = 20;
    fit(Dataset(table), options);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
