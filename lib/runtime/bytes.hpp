#pragma once

// Numbers, texts and lists end to end, for a stored file or a message to another rank. Numbers are
// little-endian. A text or a list starts with its size, as 64 bits.

#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "kccd/error.hpp"

namespace kccd::detail {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(std::size_t) == 8,
              "numbers are stored as they lie in memory");

class ByteWriter {
 public:
  explicit ByteWriter(std::string& bytes) : bytes_(bytes) {}

  template <class... Items>
  void operator()(const Items&... items) {
    (put(items), ...);
  }

  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  void put(Number number) {
    bytes_.append(reinterpret_cast<const char*>(&number), sizeof number);
  }
  void put(std::string_view text) {
    put(text.size());
    bytes_.append(text);
  }
  template <class Item>
  void put(const std::vector<Item>& list) {
    put(list.size());
    if constexpr (std::is_arithmetic_v<Item>) {
      if (!list.empty())
        bytes_.append(reinterpret_cast<const char*>(list.data()), list.size() * sizeof(Item));
    } else {
      for (const Item& item : list) put(item);
    }
  }
  void put(const std::map<std::string, std::string>& pairs) {
    put(pairs.size());
    for (const auto& [key, value] : pairs) (*this)(key, value);
  }

 private:
  std::string& bytes_;
};

/// Thrown where bytes end before their contents do.
struct BytesEnded : Error {
  BytesEnded() : Error("a message is shorter than its contents") {}
};

class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::size_t left() const { return rest_.size(); }

  template <class... Items>
  void operator()(Items&... items) {
    (get(items), ...);
  }

  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  void get(Number& number) {
    std::memcpy(&number, take(sizeof number).data(), sizeof number);
  }
  void get(std::string& text) { text = take(count(1)); }
  template <class Item>
  void get(std::vector<Item>& list) {
    if constexpr (std::is_arithmetic_v<Item>) {
      list.resize(count(sizeof(Item)));
      const std::string_view bytes = take(list.size() * sizeof(Item));
      if (!list.empty()) std::memcpy(list.data(), bytes.data(), bytes.size());
    } else {
      list.resize(count(sizeof(std::size_t)));
      for (Item& item : list) get(item);
    }
  }
  void get(std::map<std::string, std::string>& pairs) {
    for (std::size_t left = count(1); left > 0; --left) {
      std::string key;
      get(key);
      get(pairs[key]);
    }
  }

  /// The size of a list whose items take at least so many bytes each.
  std::size_t count(std::size_t item_bytes) {
    std::size_t size = 0;
    get(size);
    if (size > rest_.size() / item_bytes) throw BytesEnded();
    return size;
  }

 private:
  std::string_view take(std::size_t size) {
    if (size > rest_.size()) throw BytesEnded();
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::string_view rest_;
};

}  // namespace kccd::detail
