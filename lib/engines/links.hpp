#pragma once

// Which covariates often occur together, from a few of the rows that each is in.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

struct Link {
  double similarity;
  std::uint32_t a;
  std::uint32_t b;
  bool operator<(const Link& other) const {
    return std::tie(other.similarity, a, b) < std::tie(similarity, other.a, other.b);
  }
};

struct RowPlace {
  std::uint32_t group;
  std::uint32_t row;
};

/// `Rows` come in groups(), and a group has size(group) of them, which each_row(group, use) names.
/// each_id(place, use) gives the covariates of one, which prefetch(place) asks for.
template <class Rows>
class LinkFinder {
 public:
  LinkFinder(const Rows& rows, std::size_t covariates, int threads)
      : rows_(rows), threads_(threads), counts_(covariates) {
    sample();
  }

  /// In no particular order.
  std::vector<Link> links() const {
    constexpr std::size_t kSlice = 64;
    const std::size_t covariates = counts_.size();
    std::vector<std::vector<Link>> found((covariates + kSlice - 1) / kSlice);
    std::vector<Neighbours> neighbours(threads_, {std::vector<std::uint32_t>(covariates),
                                                  std::vector<std::uint32_t>(covariates + 1)});
    for_each("kccd::links", found.size(), threads_, [&](std::size_t slice, int worker) {
      for (std::size_t a = slice * kSlice; a < std::min(covariates, (slice + 1) * kSlice); ++a)
        for (const Link& link : strongest(static_cast<std::uint32_t>(a), neighbours[worker]))
          if (link.similarity > 0) found[slice].push_back(link);
    });
    std::vector<Link> all;
    for (const std::vector<Link>& part : found) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

 private:
  static constexpr double kRowsCounted = 1024;
  static constexpr std::uint32_t kRowsLookedAt = 48;
  /// In standard deviations.
  static constexpr double kChanceMargin = 3;
  static constexpr std::size_t kLinksPerCovariate = 3;
  static constexpr double kLeastSimilarity = 0.1;

  /// One thread's. Between covariates, `together` is all zero.
  struct alignas(kCacheLine) Neighbours {
    std::vector<std::uint32_t> together;
    std::vector<std::uint32_t> met;
  };

  void sample() {
    constexpr std::size_t kParts = 2;
    struct Part {
      std::vector<std::uint32_t> counts;
      std::vector<std::pair<std::uint32_t, RowPlace>> found;
    };
    const std::size_t covariates = counts_.size();
    std::size_t groups = 0;
    for (; groups < rows_.groups() && counted_ <= kRowsCounted * static_cast<double>(covariates);
         ++groups)
      counted_ += static_cast<double>(rows_.size(groups));

    std::array<Part, kParts> parts;
    for_each("kccd::sample_rows", kParts, threads_, [&](std::size_t number, int) {
      Part part{std::vector<std::uint32_t>(covariates), {}};
      for (std::size_t g = groups * number / kParts; g < groups * (number + 1) / kParts; ++g)
        rows_.each_row(g, [&](std::uint32_t row) {
          const RowPlace place{static_cast<std::uint32_t>(g), row};
          rows_.each_id(place, [&](std::uint32_t j) {
            if (part.counts[j]++ < kRowsLookedAt) part.found.push_back({j, place});
          });
        });
      parts[number] = std::move(part);
    });

    for (std::size_t j = 0; j < covariates; ++j) {
      for (const Part& part : parts) counts_[j] += part.counts[j];
      start_.push_back(start_[j] + std::min(counts_[j], kRowsLookedAt));
    }
    places_.resize(start_.back());
    std::vector<std::uint32_t> next = start_;
    for (const Part& part : parts)
      for (const auto& [j, place] : part.found)
        if (next[j] < start_[j + 1]) places_[next[j]++] = place;
  }

  /// a's links to commoner covariates. The cosine of two columns is P(b | a) sqrt(N_a / N_b), from
  /// which what chance explains is taken off.
  std::array<Link, kLinksPerCovariate> strongest(std::uint32_t a, Neighbours& neighbours) const {
    for (std::size_t k = start_[a]; k < start_[a + 1]; ++k) rows_.prefetch(places_[k]);
    std::uint32_t* together = neighbours.together.data();
    std::uint32_t* end = neighbours.met.data();
    for (std::size_t k = start_[a]; k < start_[a + 1]; ++k)
      rows_.each_id(places_[k], [&](std::uint32_t b) {
        *end = b;
        end += together[b]++ == 0 ? 1 : 0;
      });
    std::array<Link, kLinksPerCovariate> best{};
    const auto looked_at = static_cast<double>(start_[a + 1] - start_[a]);
    for (const std::uint32_t* b = neighbours.met.data(); b != end; ++b) {
      const double other = counts_[*b];
      const double by_chance = looked_at * other / counted_;
      const double excess =
          std::exchange(together[*b], 0) - by_chance - kChanceMargin * std::sqrt(by_chance);
      Link link{excess / looked_at * std::sqrt(counts_[a] / other), a, *b};
      if (link.similarity < kLeastSimilarity || *b == a || other < counts_[a]) continue;
      for (Link& kept : best)
        if (link < kept) std::swap(link, kept);
    }
    return best;
  }

  const Rows& rows_;
  int threads_;
  double counted_ = 0;
  /// For each covariate: in how many of the rows counted it is, and where the places of the first
  /// few start.
  std::vector<std::uint32_t> counts_;
  std::vector<std::uint32_t> start_{0};
  std::vector<RowPlace> places_;
};

}  // namespace kccd::detail
