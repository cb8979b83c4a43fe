#include "io/formats/bsccs_plain_lines.hpp"

namespace kccd::detail {
namespace {

/// A float holds any number of so many digits.
constexpr std::size_t kLengthDigits = 7;
constexpr std::size_t kWindow = 64;
constexpr unsigned kSlotBits = 13;

}  // namespace

PlainLines::PlainLines(std::size_t block_bytes) {
  std::size_t slots = std::size_t{1} << kSlotBits;
  while (slots > 1 && slots * sizeof(Slot) > block_bytes) slots /= 2;
  cache_.resize(slots);
  learned_.rehash(slots / 2);
}

void PlainLines::learn(std::string_view token, std::uint32_t covariate) {
  if (token.size() <= kWord && covariate <= UINT16_MAX)
    learned_.emplace(token_key(token), static_cast<std::uint16_t>(covariate));
}

/// A token that this line has had must stay, to be found if it comes twice.
[[gnu::noinline, gnu::cold]] bool PlainLines::fetch(std::uint64_t key, Slot& slot) const {
  const auto found = learned_.find(key);
  const bool known = found != learned_.end();
  if (slot.stamp == stamp_ || !(known || key == '0')) return false;
  slot = known ? Slot{key, 0, found->second, 1} : Slot{key, 0, 0, 0};
  return true;
}

/// Returns the start of the next line, or null.
[[gnu::noinline]] const char* PlainLines::take_covariates(const char* at) {
  const std::uint32_t stamp = ++stamp_;
  Slot* cache = cache_.data();
  const std::size_t last_slot = cache_.size() - 1;
  std::size_t entries = entries_;
  for (const char* window = at; entries + kWindow / 2 <= kEntries; window += kWindow) {
    std::uint64_t gaps = gaps_from(window);
    if (gaps == 0) break;
    do {
      const char* end = window + static_cast<unsigned>(__builtin_ctzll(gaps));
      const std::uint64_t key = token_key({at, static_cast<std::size_t>(end - at)});
      Slot& slot = cache[(key * 0x9e3779b97f4a7c15U >> (64 - kSlotBits)) & last_slot];
      if ((slot.key != key && !fetch(key, slot)) || slot.stamp == stamp) return nullptr;
      slot.stamp = stamp;
      ids_[entries] = slot.covariate;
      entries += slot.entries;
      at = end + 1;
      if (*end == '\t' || *end == ' ') continue;
      entries_ = static_cast<std::uint32_t>(entries);
      if (*end == '\n') return at;
      return *end == '\r' && *at == '\n' ? at + 1 : nullptr;
    } while ((gaps &= gaps - 1) != 0);
  }
  return nullptr;
}

const char* PlainLines::parse(const char* at, const char* end, std::string_view head,
                              std::size_t& line, RowBlock& rows) {
  const std::uint64_t head_mask = kTokenMasks.of[std::min(head.size(), kWord)];
  const std::uint64_t head_start = load_word(head.data());
  std::size_t eras = 0;
  for (entries_ = 0; eras < kEras; ++eras) {
    if (((load_word(at) ^ head_start) & head_mask) != 0) break;
    if (head.size() > kWord && std::string_view(at, end - at).substr(0, head.size()) != head) break;
    const char* events = at + head.size();
    if (events[0] < '0' || events[0] > '9' || events[1] != '\t') break;
    const char* gap = token_end(events + 2);
    const std::string_view digits(events + 2, gap - (events + 2));
    if (*gap != '\t' || digits.size() - 1 >= kLengthDigits) break;
    const auto length = static_cast<std::int32_t>(digits_of(digits));
    if (length <= 0) break;
    events_[eras] = static_cast<std::uint8_t>(events[0] - '0');
    lengths_[eras] = static_cast<float>(length);
    const char* next = take_covariates(gap + 1);
    if (next == nullptr) break;
    ends_[eras] = entries_;
    at = next;
  }
  if (eras == 0) return at;
  rows.events.append(events_.data(), eras);
  rows.eras.append(lengths_.data(), ends_.data(), eras, ids_.data());
  line += eras;
  return at;
}

}  // namespace kccd::detail
