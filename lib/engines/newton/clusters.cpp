#include "engines/newton/clusters.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <tuple>
#include <utility>

#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kErasPerCovariate = 32;
constexpr std::size_t kLargestCluster = 24;
constexpr std::size_t kLinksPerCovariate = 3;
constexpr double kLeastSimilarity = 0.35;
constexpr std::size_t kWideCore = 512;

struct Link {
  double similarity;
  std::uint32_t a;
  std::uint32_t b;
  bool operator<(const Link& other) const {
    return std::tie(other.similarity, a, b) < std::tie(similarity, other.a, other.b);
  }
};

struct EraPlace {
  std::uint32_t chunk;
  std::uint32_t era;
};

/// A few eras for each covariate, at most one of a subject. Eras with events are a sample from the
/// distribution that weights the Hessian, but rare covariates have too few, so others fill in.
std::vector<std::vector<EraPlace>> sample_eras(const EraTable& table) {
  const std::size_t covariates = table.covariates.size();
  std::vector<std::vector<EraPlace>> samples(covariates);
  const std::size_t enough = 2 * kErasPerCovariate * covariates;
  for (std::uint32_t c = 0; c < table.chunks.size(); ++c) {
    const Chunk& chunk = table.chunks[c];
    if (chunk.first_subject > enough) break;
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      const std::uint32_t era = chunk.events[chunk.event_start[i]].era;
      chunk.eras.for_each_entry(era, [&](std::size_t j, double) {
        if (samples[j].size() < kErasPerCovariate) samples[j].push_back({c, era});
      });
    }
  }
  return samples;
}

/// The cosine of columns a and b is P(b | a) sqrt(N_a / N_b). It is estimated from the rarer one.
std::vector<Link> find_links(const EraTable& table, int threads) {
  const std::vector<std::vector<EraPlace>> samples = sample_eras(table);
  const std::size_t covariates = samples.size();
  std::vector<Link> links(covariates * kLinksPerCovariate, Link{0, 0, 0});
  std::vector<std::vector<std::uint32_t>> counts(threads);
  constexpr std::size_t kSlice = 64;
  for_each(
      "kccd::links", (covariates + kSlice - 1) / kSlice, threads,
      [&](std::size_t slice, int worker) {
        std::vector<std::uint32_t>& together = counts[worker];
        together.resize(covariates);
        std::vector<Link> found;
        for (std::size_t a = slice * kSlice; a < std::min(covariates, (slice + 1) * kSlice); ++a) {
          const double own = table.columns[a].nonzeros;
          found.clear();
          for (const EraPlace place : samples[a])
            table.chunks[place.chunk].eras.for_each_entry(place.era, [&](std::uint32_t b, double) {
              if (b != a && table.columns[b].nonzeros >= own && together[b]++ == 0)
                found.push_back({0, static_cast<std::uint32_t>(a), b});
            });
          for (Link& link : found)
            link.similarity = std::exchange(together[link.b], 0) *
                              std::sqrt(own / table.columns[link.b].nonzeros) /
                              static_cast<double>(samples[a].size());
          Link* best = links.data() + a * kLinksPerCovariate;
          std::partial_sort_copy(found.begin(), found.end(), best, best + kLinksPerCovariate);
        }
      });
  links.erase(std::remove_if(links.begin(), links.end(),
                             [](const Link& link) { return link.similarity < kLeastSimilarity; }),
              links.end());
  return links;
}

std::vector<Link> links_of_all_ranks(const EraTable& table, int threads) {
  const std::vector<Link> mine = find_links(table, threads);
  std::string bytes;
  for (const std::string& part : table.ranks->gather(
           {reinterpret_cast<const char*>(mine.data()), mine.size() * sizeof(Link)}))
    bytes += part;
  std::vector<Link> links(bytes.size() / sizeof(Link));
  if (!links.empty()) std::memcpy(links.data(), bytes.data(), bytes.size());
  std::sort(links.begin(), links.end());
  return links;
}

}  // namespace

Blocks find_clusters(const EraTable& table, const std::vector<std::uint32_t>& core, int threads) {
  const std::size_t covariates = table.covariates.size();
  std::vector<std::uint32_t> cluster(covariates);
  std::iota(cluster.begin(), cluster.end(), 0);
  std::vector<std::vector<std::uint32_t>> members(covariates);
  for (const std::uint32_t j : core) cluster[j] = core[0];
  for (std::uint32_t j = 0; j < covariates; ++j) members[cluster[j]].push_back(j);

  if (core.size() < covariates) {
    for (const Link& link : links_of_all_ranks(table, threads)) {
      std::uint32_t large = cluster[link.a];
      std::uint32_t small = cluster[link.b];
      if (members[large].size() < members[small].size()) std::swap(large, small);
      const bool is_core = !core.empty() && large == cluster[core[0]];
      const std::size_t room = kLargestCluster + (is_core ? 2 * core.size() : 0);
      if (large == small || members[large].size() + members[small].size() > room) continue;
      for (const std::uint32_t j : std::exchange(members[small], {})) {
        cluster[j] = large;
        members[large].push_back(j);
      }
    }
  }
  Blocks blocks;
  for (std::vector<std::uint32_t>& block : members) {
    std::sort(block.begin(), block.end());
    if (!block.empty()) blocks.add(block);
  }
  return blocks;
}

Blocks choose_blocks(const EraTable& table, const Problem& problem, bool wide, int threads) {
  const std::size_t covariates = problem.covariates();
  std::vector<std::uint32_t> order(covariates);
  std::iota(order.begin(), order.end(), 0);
  if (covariates <= (wide ? kDenseLimit : kSmallModel)) return find_clusters(table, order, threads);

  // Splines and the covariates that a study is about are few, and often nearly collinear.
  const auto unpenalized = static_cast<std::size_t>(
      std::count(problem.prior.penalized.begin(), problem.prior.penalized.end(), 0));
  const auto special = [&](std::uint32_t j) {
    const ColumnFacts& column = table.columns[j];
    return (problem.prior.penalized[j] == 0 && unpenalized <= (wide ? kWideCore : kSmallModel)) ||
           (column.has_values && column.nonzeros > 0.02 * static_cast<double>(table.era_count));
  };
  const auto rest = std::stable_partition(order.begin(), order.end(), special);
  if (wide)
    std::stable_sort(rest, order.end(), [&](std::uint32_t a, std::uint32_t b) {
      return table.columns[a].nonzeros > table.columns[b].nonzeros;
    });
  order.resize(wide ? kWideCore : std::min<std::size_t>(rest - order.begin(), 2 * kSmallModel));
  return find_clusters(table, order, threads);
}

}  // namespace kccd::detail
