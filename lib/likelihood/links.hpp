#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

/// Two covariates that often occur together. The strongest link sorts first.
struct Link {
  double similarity;
  std::uint32_t a;
  std::uint32_t b;
  bool operator<(const Link& other) const {
    return std::tie(other.similarity, a, b) < std::tie(similarity, other.a, other.b);
  }
};

/// Each covariate's strongest links, from a few of the rows that it is in. neighbours(a, meet)
/// calls meet(b) for each entry of those rows, and similarity(a, b, together) rates the pair.
template <class Neighbours, class Similarity>
std::vector<Link> find_links(std::size_t covariates, const Neighbours& neighbours,
                             const Similarity& similarity, int threads) {
  constexpr std::size_t kSlice = 64;
  constexpr std::size_t kLinksPerCovariate = 3;
  constexpr double kLeastSimilarity = 0.1;
  // One thread's. Between covariates, `together` is all zero.
  struct alignas(kCacheLine) Together {
    std::vector<std::uint16_t> together;
    std::vector<std::uint32_t> met;
  };
  const auto link_covariate = [&](std::uint32_t a, Together& tally, std::vector<Link>& found) {
    std::uint16_t* together = tally.together.data();
    std::uint32_t* end = tally.met.data();
    neighbours(a, [&](std::uint32_t b) {
      *end = b;
      end += together[b]++ == 0 ? 1 : 0;
    });
    std::array<Link, kLinksPerCovariate> best{};
    for (const std::uint32_t* b = tally.met.data(); b != end; ++b) {
      Link link{similarity(a, *b, std::exchange(together[*b], 0)), a, *b};
      if (link.similarity < kLeastSimilarity || *b == a) continue;
      for (Link& kept : best)
        if (link < kept) std::swap(link, kept);
    }
    std::copy_if(best.begin(), best.end(), std::back_inserter(found),
                 [](const Link& link) { return link.similarity > 0; });
  };

  std::vector<std::vector<Link>> found((covariates + kSlice - 1) / kSlice);
  std::vector<Together> tallies(threads, {std::vector<std::uint16_t>(covariates),
                                          std::vector<std::uint32_t>(covariates + 1)});
  for_each("kccd::links", found.size(), threads, [&](std::size_t slice, int worker) {
    for (std::size_t a = slice * kSlice; a < std::min(covariates, (slice + 1) * kSlice); ++a)
      link_covariate(static_cast<std::uint32_t>(a), tallies[worker], found[slice]);
  });
  std::vector<Link> links;
  for (const std::vector<Link>& part : found) links.insert(links.end(), part.begin(), part.end());
  return links;
}

}  // namespace kccd::detail
