#include "engines/newton/clusters.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <tuple>
#include <utility>

#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kSubjectsPerCovariate = 1024;
constexpr std::size_t kErasPerCovariate = 48;
/// In standard deviations.
constexpr double kChanceMargin = 3;
constexpr std::size_t kLargestCluster = 24;
constexpr std::size_t kLinksPerCovariate = 3;
constexpr double kLeastSimilarity = 0.1;
constexpr std::size_t kWideCore = 512;

struct Link {
  double similarity;
  std::uint32_t a;
  std::uint32_t b;
  bool operator<(const Link& other) const {
    return std::tie(other.similarity, a, b) < std::tie(similarity, other.a, other.b);
  }
};

/// Eras with events are a sample from the distribution that weights the Hessian.
struct EraSample {
  struct Place {
    std::uint32_t chunk;
    std::uint32_t era;
  };
  /// One for each subject looked at.
  double eras = 0;
  /// For each covariate: in how many of them it is, and the first few of those.
  std::vector<std::uint32_t> counts;
  std::vector<std::vector<Place>> places;
};

EraSample sample_eras(const EraTable& table) {
  const std::size_t covariates = table.covariates.size();
  EraSample sample{0, std::vector<std::uint32_t>(covariates), {}};
  sample.places.resize(covariates);
  for (std::uint32_t c = 0; c < table.chunks.size(); ++c) {
    const Chunk& chunk = table.chunks[c];
    if (chunk.first_subject > kSubjectsPerCovariate * covariates) break;
    sample.eras += static_cast<double>(chunk.subjects());
    for (std::size_t i = 0; i < chunk.subjects(); ++i)
      chunk.event_eras.for_each_entry(chunk.event_start[i], [&](std::size_t j, double) {
        if (sample.counts[j]++ < kErasPerCovariate)
          sample.places[j].push_back({c, chunk.event_start[i]});
      });
  }
  return sample;
}

/// Fills `best` with a's strongest links to commoner covariates. The cosine of two columns is
/// P(b | a) sqrt(N_a / N_b), from which what chance explains is taken off. `together` is all zero.
void link_covariate(const EraTable& table, const EraSample& sample, std::uint32_t a,
                    std::vector<std::uint32_t>& together, Link* best) {
  std::vector<Link> found;
  for (const EraSample::Place place : sample.places[a])
    table.chunks[place.chunk].event_eras.for_each_entry(place.era, [&](std::uint32_t b, double) {
      if (b != a && sample.counts[b] >= sample.counts[a] && together[b]++ == 0)
        found.push_back({0, a, b});
    });
  const auto looked_at = static_cast<double>(sample.places[a].size());
  for (Link& link : found) {
    const double other = sample.counts[link.b];
    const double by_chance = looked_at * other / sample.eras;
    const double excess =
        std::exchange(together[link.b], 0) - by_chance - kChanceMargin * std::sqrt(by_chance);
    link.similarity = excess / looked_at * std::sqrt(sample.counts[a] / other);
  }
  std::partial_sort_copy(found.begin(), found.end(), best, best + kLinksPerCovariate);
}

std::vector<Link> find_links(const EraTable& table, int threads) {
  constexpr std::size_t kSlice = 64;
  const EraSample sample = sample_eras(table);
  const std::size_t covariates = table.covariates.size();
  std::vector<Link> links(covariates * kLinksPerCovariate, Link{0, 0, 0});
  std::vector<std::vector<std::uint32_t>> together(threads, std::vector<std::uint32_t>(covariates));
  for_each("kccd::links", (covariates + kSlice - 1) / kSlice, threads,
           [&](std::size_t slice, int worker) {
             for (std::size_t a = slice * kSlice; a < std::min(covariates, (slice + 1) * kSlice);
                  ++a)
               link_covariate(table, sample, static_cast<std::uint32_t>(a), together[worker],
                              &links[a * kLinksPerCovariate]);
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
