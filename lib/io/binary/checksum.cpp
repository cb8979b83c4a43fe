#define XXH_INLINE_ALL
#include <xxhash.h>

#include "io/binary/binary_layout.hpp"

namespace kccd::detail {

std::uint64_t checksum(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

}  // namespace kccd::detail
