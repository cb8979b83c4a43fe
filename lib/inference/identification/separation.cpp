#include "inference/identification/separation.hpp"

#include <cstring>
#include <numeric>

#include "inference/identification/contrasts.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

bool never() { return false; }

std::vector<SparseRow> rows_of_all_ranks(const Ranks& ranks, const std::vector<SparseRow>& mine) {
  std::vector<double> flat;
  for (const SparseRow& row : mine) {
    flat.push_back(static_cast<double>(row.size()));
    for (const auto& [j, x] : row) flat.insert(flat.end(), {static_cast<double>(j), x});
  }
  std::vector<SparseRow> all;
  for (const std::string& bytes :
       ranks.gather({reinterpret_cast<const char*>(flat.data()), flat.size() * sizeof(double)})) {
    flat.resize(bytes.size() / sizeof(double));
    if (!flat.empty()) std::memcpy(flat.data(), bytes.data(), bytes.size());
    for (auto next = flat.begin(); next != flat.end();)
      for (auto& entry : all.emplace_back(static_cast<std::size_t>(*next++)))
        entry = {static_cast<std::uint32_t>(next[0]), next[1]}, next += 2;
  }
  return all;
}

/// No direction moves a covariate that stands alone in a contrast of each sign. Closing it leaves
/// others alone, and that settles most drugs. Returns how many stay open.
std::size_t close_pinned(Contrasts& contrasts, const Ranks& ranks) {
  std::vector<std::uint8_t>& open = contrasts.open;
  auto count = static_cast<std::size_t>(std::count(open.begin(), open.end(), 1));
  std::vector<double> signs_met(2 * open.size());
  const auto close_if_pinned = [&](std::size_t j) {
    if (open[j] != 0 && signs_met[2 * j] != 0 && signs_met[2 * j + 1] != 0) open[j] = 0, --count;
  };
  for (std::size_t before = SIZE_MAX; count > kSmallModel && count < before;) {
    before = count;
    contrasts.visit(
        [&](const SparseRow& row) {
          if (row.size() > 1) return;
          signs_met[2 * row[0].first + (row[0].second > 0 ? 1 : 0)] = 1;
          close_if_pinned(row[0].first);
        },
        [&] { return count <= kSmallModel; });
    ranks.max(signs_met);
    for (std::size_t j = 0; j < open.size(); ++j) close_if_pinned(j);
  }
  return count;
}

/// The open covariates, in sets that share no contrast. A few are not worth a pass to divide.
std::vector<std::vector<std::uint32_t>> independent_sets(Contrasts& contrasts, std::size_t count,
                                                         const Ranks& ranks) {
  std::vector<std::uint32_t> leader(contrasts.open.size());
  std::vector<SparseRow> links;
  const auto find = [&](std::uint32_t j) {
    while (leader[j] != j) j = leader[j] = leader[leader[j]];
    return j;
  };
  const auto join = [&](const SparseRow& row) {
    for (const auto& entry : row) {
      const std::uint32_t a = find(entry.first);
      const std::uint32_t b = find(row[0].first);
      if (a != b) links.push_back({{a, 1}, {b, 1}});
      leader[std::max(a, b)] = std::min(a, b);
    }
  };
  if (count > kSmallModel) {
    std::iota(leader.begin(), leader.end(), 0);
    contrasts.visit(join, never);
    for (const SparseRow& link : rows_of_all_ranks(ranks, links)) join(link);
  }
  std::map<std::uint32_t, std::vector<std::uint32_t>> by_leader;
  for (std::uint32_t j = 0; j < leader.size(); ++j)
    if (contrasts.open[j] != 0) by_leader[find(j)].push_back(j);
  std::vector<std::vector<std::uint32_t>> sets;
  sets.reserve(by_leader.size());
  for (auto& entry : by_leader) sets.push_back(std::move(entry.second));
  return sets;
}

/// A cone for each set, which takes rows by covariate.
class Cones {
 public:
  Cones(const std::vector<std::vector<std::uint32_t>>& sets, std::size_t covariates)
      : sets_(sets), place_(covariates) {
    for (const std::vector<std::uint32_t>& set : sets) {
      for (std::uint32_t k = 0; k < set.size(); ++k) place_[set[k]] = {cones_.size(), k};
      cones_.emplace_back(set.size());
    }
  }

  bool all_points() const { return points_ == cones_.size(); }
  bool falls(const SparseRow& row) { return cone_of(row).falls(local_); }

  void add(const SparseRow& row) {
    Cone& cone = cone_of(row);
    if (cone.is_point()) return;
    cone.add(local_);
    points_ += cone.is_point() ? 1 : 0;
  }

  void settle(const Ranks& ranks) {
    std::vector<SparseRow> mine;
    for (std::size_t s = 0; ranks.size() > 1 && s < cones_.size(); ++s) {
      for (SparseRow& row : cones_[s].defining_rows()) {
        for (auto& entry : row) entry.first = sets_[s][entry.first];
        mine.push_back(std::move(row));
      }
      // Each rank starts anew from the same rows, and so gets the same answer.
      cones_[s] = Cone(sets_[s].size());
    }
    for (const SparseRow& row : rows_of_all_ranks(ranks, mine)) add(row);
    for (Cone& cone : cones_) cone.settle();
  }

  std::map<std::size_t, double> limits() const {
    std::map<std::size_t, double> found;
    for (std::size_t s = 0; s < cones_.size(); ++s)
      for (std::uint32_t k = 0; k < sets_[s].size(); ++k)
        if (cones_[s].moves(k)) found[sets_[s][k]] = cones_[s].sign(k) * HUGE_VAL;
    return found;
  }

 private:
  Cone& cone_of(const SparseRow& row) {
    local_ = row;
    for (auto& entry : local_) entry.first = place_[entry.first].second;
    return cones_[place_[row[0].first].first];
  }

  const std::vector<std::vector<std::uint32_t>>& sets_;
  std::vector<std::pair<std::size_t, std::uint32_t>> place_;
  std::vector<Cone> cones_;
  std::size_t points_ = 0;
  SparseRow local_;
};

}  // namespace

Separation find_separation(const Store& store, const Weights& weights, const Problem& problem) {
  const std::unique_ptr<Contrasts> contrasts = make_contrasts(store, weights);
  for (std::size_t j = 0; j < problem.covariates(); ++j) contrasts->open[j] = problem.unheld(j);
  const auto sets =
      independent_sets(*contrasts, close_pinned(*contrasts, *store.ranks), *store.ranks);
  for (const std::vector<std::uint32_t>& set : sets)
    if (set.size() > kDenseLimit) return {{}, nullptr, false};

  Cones cones(sets, problem.covariates());
  contrasts->visit([&](const SparseRow& row) { cones.add(row); },
                   [&] { return cones.all_points(); });
  cones.settle(*store.ranks);
  Separation separation{cones.limits(), nullptr};
  if (!separation.infinite.empty())
    separation.limit = contrasts->limit([&](const SparseRow& row) { return cones.falls(row); });
  return separation;
}

}  // namespace kccd::detail
