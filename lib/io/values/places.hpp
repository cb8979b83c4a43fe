#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "runtime/format.hpp"

namespace kccd::detail {

template <class... Arguments>
[[noreturn]] void refuse_at(const std::string& file, std::size_t line, const char* pattern,
                            const Arguments&... arguments) {
  // The header of a table in memory is on no line.
  refuse("{}{}: {}", file, line > 0 ? text(":{}", line) : "", text(pattern, arguments...));
}

/// How many lines of a file have something in common, and the first few of them.
class Places {
 public:
  void add(std::size_t line) {
    ++count_;
    keep(line);
  }
  void merge(const Places& other) {
    count_ += other.count_;
    for (const std::size_t line : other.lines_) keep(line);
  }
  std::size_t count() const { return count_; }

  /// "FILE:LINE: cause (also lines ...)". There must be a line.
  std::string cite(const std::string& file, const std::string& cause) const {
    std::string more;
    for (std::size_t k = 1; k < lines_.size(); ++k)
      more += text("{}{}", k > 1 ? ", " : count_ > 2 ? " (also lines " : " (also line ", lines_[k]);
    if (count_ > lines_.size()) more += text(" and {} more", with_commas(count_ - lines_.size()));
    return text("{}:{}: {}{}{}", file, lines_[0], cause, more, more.empty() ? "" : ")");
  }

 private:
  static constexpr std::size_t kNamed = 5;

  void keep(std::size_t line) {
    lines_.insert(std::upper_bound(lines_.begin(), lines_.end(), line), line);
    if (lines_.size() > kNamed) lines_.pop_back();
  }

  std::size_t count_ = 0;
  std::vector<std::size_t> lines_;
};

}  // namespace kccd::detail
