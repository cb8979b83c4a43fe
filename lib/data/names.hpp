#pragma once

#include <tsl/robin_set.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kccd::detail {

/// Strings, end to end in one buffer.
class NameList {
 public:
  void push_back(std::string_view name) {
    bytes_.append(name);
    ends_.push_back(bytes_.size());
  }
  std::string_view operator[](std::size_t i) const {
    return {bytes_.data() + ends_[i], ends_[i + 1] - ends_[i]};
  }
  std::string_view back() const { return (*this)[size() - 1]; }
  std::size_t size() const { return ends_.size() - 1; }

 private:
  std::string bytes_;
  std::vector<std::size_t> ends_{0};
};

/// Numbers distinct strings in the order in which they are first met.
class NameTable {
 public:
  std::uint32_t intern(std::string_view name);
  std::optional<std::uint32_t> find(std::string_view name) const {
    const std::uint32_t* id = seek(name);
    return id != nullptr ? std::optional(*id) : std::nullopt;
  }
  /// The same, but quicker where the name has the number `guess`, which need not be in use.
  std::optional<std::uint32_t> find(std::string_view name, std::uint32_t guess) const {
    return guess < size() && (*this)[guess] == name ? guess : find(name);
  }
  std::string_view operator[](std::size_t id) const { return (*names_)[id]; }
  std::size_t size() const { return names_->size(); }
  const NameList& list() const { return *names_; }

 private:
  const std::uint32_t* seek(std::string_view name) const;
  static std::size_t hash_of(std::string_view name);

  /// The set holds only ids; these hash and compare the strings behind them.
  struct ByName {
    const NameList* names;
    std::string_view view(std::uint32_t id) const { return (*names)[id]; }
    static std::string_view view(std::string_view name) { return name; }
  };
  struct Hash {
    ByName by;
    template <class Key>
    std::size_t operator()(Key key) const {
      return hash_of(by.view(key));
    }
  };
  struct Equal {
    using is_transparent = void;
    ByName by;
    template <class A, class B>
    bool operator()(A a, B b) const {
      return by.view(a) == by.view(b);
    }
  };

  std::unique_ptr<NameList> names_ = std::make_unique<NameList>();
  tsl::robin_set<std::uint32_t, Hash, Equal, std::allocator<std::uint32_t>, true> ids_{
      0, Hash{{names_.get()}}, Equal{{names_.get()}}};
};

/// The order in which people list names: runs of digits compare as numbers.
bool natural_less(std::string_view a, std::string_view b);

}  // namespace kccd::detail
