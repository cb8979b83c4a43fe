// Which drugs are given together.
#include <cmath>
#include <cstring>

#include "likelihood/series/series_likelihood.hpp"

namespace kccd::detail {
namespace {

constexpr double kSubjectsPerCovariate = 1024;
constexpr std::uint32_t kErasPerCovariate = 48;
/// In standard deviations.
constexpr double kChanceMargin = 3;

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

EraSample sample_eras(const SeriesTable& table, int threads) {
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

/// To commoner covariates. The cosine of two columns is P(b | a) sqrt(N_a / N_b), from which what
/// chance explains is taken off.
std::vector<Link> links_on_this_rank(const SeriesTable& table, int threads) {
  const EraSample sample = sample_eras(table, threads);
  const auto places_of = [&](std::uint32_t a) {
    return Slice<EraSample::Place>{sample.places.data() + sample.start[a],
                                   sample.start[a + 1] - sample.start[a]};
  };
  const auto neighbours = [&](std::uint32_t a, const auto& meet) {
    for (const EraSample::Place place : places_of(a)) {
      const auto& eras = table.chunks[place.chunk].event_eras;
      prefetch<1>(eras.indicators.data() + eras.indicator_start[place.era]);
    }
    for (const EraSample::Place place : places_of(a))
      table.chunks[place.chunk].event_eras.for_each_entry(
          place.era, [&](std::uint32_t b, double) { meet(b); });
  };
  const auto similarity = [&](std::uint32_t a, std::uint32_t b, double together) {
    const double other = sample.counts[b];
    if (other < sample.counts[a]) return 0.0;
    const auto looked_at = static_cast<double>(places_of(a).size());
    const double by_chance = looked_at * other / sample.eras;
    const double excess = together - by_chance - kChanceMargin * std::sqrt(by_chance);
    return excess / looked_at * std::sqrt(sample.counts[a] / other);
  };
  return find_links(table.covariates.size(), neighbours, similarity, threads);
}

}  // namespace

std::vector<Link> SeriesLikelihood::links() {
  const std::vector<Link> mine = links_on_this_rank(series_, threads());
  std::string bytes;
  for (const std::string& part : series_.ranks->gather(
           {reinterpret_cast<const char*>(mine.data()), mine.size() * sizeof(Link)}))
    bytes += part;
  std::vector<Link> all(bytes.size() / sizeof(Link));
  if (!all.empty()) std::memcpy(all.data(), bytes.data(), bytes.size());
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace kccd::detail
