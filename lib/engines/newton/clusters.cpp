#include "engines/newton/clusters.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <tuple>
#include <utility>

#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

constexpr double kSubjectsPerCovariate = 1024;
constexpr std::uint32_t kErasPerCovariate = 48;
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
  /// For each covariate: in how many of them it is, and where the places of the first few start.
  std::vector<std::uint32_t> counts;
  std::vector<std::uint32_t> start;
  std::vector<Place> places;
};

EraSample sample_eras(const EraTable& table, int threads) {
  constexpr std::size_t kParts = 2;
  struct Part {
    std::vector<std::uint32_t> counts;
    std::vector<std::pair<std::uint32_t, EraSample::Place>> found;
  };
  const std::size_t covariates = table.covariates.size();
  EraSample sample{0, std::vector<std::uint32_t>(covariates), {0}, {}};
  std::size_t chunks = 0;
  for (; chunks < table.chunks.size() &&
         sample.eras <= kSubjectsPerCovariate * static_cast<double>(covariates);
       ++chunks)
    sample.eras += static_cast<double>(table.chunks[chunks].subjects());

  std::array<Part, kParts> parts;
  for_each("kccd::sample_eras", kParts, threads, [&](std::size_t number, int) {
    Part part{std::vector<std::uint32_t>(covariates), {}};
    for (std::size_t c = chunks * number / kParts; c < chunks * (number + 1) / kParts; ++c) {
      const Chunk& chunk = table.chunks[c];
      for (const std::uint32_t era :
           Slice<std::uint32_t>{chunk.event_start.data(), chunk.subjects()})
        chunk.event_eras.for_each_entry(era, [&](std::uint32_t j, double) {
          if (part.counts[j]++ < kErasPerCovariate)
            part.found.push_back({j, {static_cast<std::uint32_t>(c), era}});
        });
    }
    parts[number] = std::move(part);
  });

  for (std::size_t j = 0; j < covariates; ++j) {
    for (const Part& part : parts) sample.counts[j] += part.counts[j];
    sample.start.push_back(sample.start[j] + std::min(sample.counts[j], kErasPerCovariate));
  }
  sample.places.resize(sample.start.back());
  std::vector<std::uint32_t> next = sample.start;
  for (const Part& part : parts)
    for (const auto& [j, place] : part.found)
      if (next[j] < sample.start[j + 1]) sample.places[next[j]++] = place;
  return sample;
}

/// One thread's. Between covariates, `together` is all zero.
struct alignas(kCacheLine) Neighbours {
  std::vector<std::uint32_t> together;
  std::vector<std::uint32_t> met;
};

/// Fills `best` with a's strongest links to commoner covariates. The cosine of two columns is
/// P(b | a) sqrt(N_a / N_b), from which what chance explains is taken off.
void link_covariate(const EraTable& table, const EraSample& sample, std::uint32_t a,
                    Neighbours& neighbours, Link* best) {
  const Slice<EraSample::Place> places{sample.places.data() + sample.start[a],
                                       sample.start[a + 1] - sample.start[a]};
  for (const EraSample::Place place : places) {
    const auto& eras = table.chunks[place.chunk].event_eras;
    prefetch<1>(eras.indicators.data() + eras.indicator_start[place.era]);
  }
  std::uint32_t* together = neighbours.together.data();
  std::uint32_t* end = neighbours.met.data();
  for (const EraSample::Place place : places)
    table.chunks[place.chunk].event_eras.for_each_entry(place.era, [&](std::uint32_t b, double) {
      *end = b;
      end += together[b]++ == 0 ? 1 : 0;
    });
  const auto looked_at = static_cast<double>(places.size());
  for (const std::uint32_t* b = neighbours.met.data(); b != end; ++b) {
    const double other = sample.counts[*b];
    const double by_chance = looked_at * other / sample.eras;
    const double excess =
        std::exchange(together[*b], 0) - by_chance - kChanceMargin * std::sqrt(by_chance);
    Link link{excess / looked_at * std::sqrt(sample.counts[a] / other), a, *b};
    if (link.similarity < kLeastSimilarity || *b == a || other < sample.counts[a]) continue;
    for (std::size_t k = 0; k < kLinksPerCovariate; ++k)
      if (link < best[k]) std::swap(link, best[k]);
  }
}

std::vector<Link> find_links(const EraTable& table, int threads) {
  constexpr std::size_t kSlice = 64;
  const EraSample sample = sample_eras(table, threads);
  const std::size_t covariates = table.covariates.size();
  std::vector<std::vector<Link>> found((covariates + kSlice - 1) / kSlice);
  std::vector<Neighbours> neighbours(threads, {std::vector<std::uint32_t>(covariates),
                                               std::vector<std::uint32_t>(covariates + 1)});
  for_each("kccd::links", found.size(), threads, [&](std::size_t slice, int worker) {
    for (std::size_t a = slice * kSlice; a < std::min(covariates, (slice + 1) * kSlice); ++a) {
      std::array<Link, kLinksPerCovariate> best{};
      link_covariate(table, sample, static_cast<std::uint32_t>(a), neighbours[worker], best.data());
      std::copy_if(best.begin(), best.end(), std::back_inserter(found[slice]),
                   [](const Link& link) { return link.similarity > 0; });
    }
  });
  std::vector<Link> links;
  for (const std::vector<Link>& part : found) links.insert(links.end(), part.begin(), part.end());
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
  // A forest, in which the root of a cluster has its size.
  std::vector<std::uint32_t> parent(covariates);
  std::vector<std::uint32_t> size(covariates, 1);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::uint32_t j) {
    while (parent[j] != j) j = parent[j];
    return j;
  };
  const auto join = [&](std::uint32_t large, std::uint32_t small) {
    parent[small] = large;
    size[large] += std::exchange(size[small], 0);
  };
  for (std::size_t k = 1; k < core.size(); ++k) join(core[0], core[k]);

  if (core.size() < covariates) {
    for (const Link& link : links_of_all_ranks(table, threads)) {
      std::uint32_t large = root(link.a);
      std::uint32_t small = root(link.b);
      if (size[large] < size[small]) std::swap(large, small);
      const bool is_core = !core.empty() && large == root(core[0]);
      const std::size_t room = kLargestCluster + (is_core ? 2 * core.size() : 0);
      if (large != small && size[large] + size[small] <= room) join(large, small);
    }
  }
  Blocks blocks;
  blocks.members.resize(covariates);
  for (std::uint32_t& of_root : size) {
    if (of_root == 0) continue;
    const auto start = static_cast<std::uint32_t>(blocks.start.back());
    blocks.end_block(start + std::exchange(of_root, start));
  }
  for (std::uint32_t j = 0; j < covariates; ++j) blocks.members[size[root(j)]++] = j;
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
