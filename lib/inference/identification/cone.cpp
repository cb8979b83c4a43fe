#include "inference/identification/cone.hpp"

#include <algorithm>
#include <cstring>

#include "inference/identification/projection.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

double row_length(const SparseRow& row) {
  double squares = 0;
  for (const auto& entry : row) squares += entry.second * entry.second;
  return std::sqrt(squares);
}

/// The same for any order of the entries.
std::uint64_t hash_of(const SparseRow& row) {
  std::uint64_t hash = 0;
  for (const auto& [k, x] : row) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    hash += mix(mix(bits) + k);
  }
  return hash;
}

}  // namespace

// One indicator has only two rows, which must be enough to settle it.
Cone::Cone(std::size_t dimensions)
    : width_(dimensions), basis_(dimensions, Vector(dimensions)), pool_limit_(4 * dimensions - 2) {
  for (std::size_t k = 0; k < dimensions; ++k) basis_[k][k] = 1;
}

Cone::Vector Cone::reduce(const SparseRow& row) const {
  Vector reduced(width_);
  for (const auto& [k, x] : row)
    for (std::size_t c = 0; c < width_; ++c) reduced[c] += x * basis_[k][c];
  const double length = length_of(reduced);
  if (length <= kSameDirection * row_length(row)) return {};
  for (double& x : reduced) x /= length;
  return reduced;
}

void Cone::add(const SparseRow& row) {
  if (!falls(row) || !seen_.insert(hash_of(row)).second) return;
  pool_.push_back(row);
  if (pool_.size() < pool_limit_) return;
  settle();
  pool_limit_ = std::max(pool_limit_, 2 * pool_.size());
}

// Minus the sum of some rows, projected on their cone, is zero only if a positive combination of
// them all vanishes, and then all are level. Otherwise it is a direction along which some fall.
// Those can be made to fall as steeply as need be, so they do not bind the others.
void Cone::settle() {
  std::vector<SparseRow> open = std::exchange(pool_, {});
  std::vector<Vector> reduced(open.size());
  std::transform(open.begin(), open.end(), reduced.begin(), [&](auto& row) { return reduce(row); });
  for (bool found = true; found && !open.empty();) {
    Vector target(width_);
    for (const Vector& row : reduced)
      for (std::size_t c = 0; c < width_; ++c) target[c] -= row[c];
    const Vector direction = project_on_cone(reduced, target);
    if (direction.empty()) break;
    const double steep = -kSameDirection * length_of(direction);
    found = false;
    for (std::size_t r = open.size(); r-- > 0;) {
      if (inner(reduced[r], direction) >= steep) continue;
      found = true;
      std::swap(open[r], open.back());
      std::swap(reduced[r], reduced.back());
      pool_.push_back(std::move(open.back()));
      open.pop_back();
      reduced.pop_back();
    }
  }
  fold(open);

  falling_.clear();
  for (SparseRow& row : std::exchange(pool_, {})) {
    if (Vector in_basis = reduce(row); !in_basis.empty()) {
      falling_.push_back(std::move(in_basis));
      pool_.push_back(std::move(row));
    }
  }
}

/// Takes the level rows out of the basis, the one that it has most of first. A reflection turns
/// each into the last column, which then goes.
void Cone::fold(const std::vector<SparseRow>& level) {
  std::vector<Vector> rests;
  for (const SparseRow& row : level) {
    Vector& rest = rests.emplace_back(width_);
    const double length = row_length(row);
    for (const auto& [k, x] : row)
      for (std::size_t c = 0; c < width_; ++c) rest[c] += x / length * basis_[k][c];
  }
  while (width_ > 0) {
    std::pair<double, std::size_t> longest{0, 0};
    for (std::size_t r = 0; r < rests.size(); ++r)
      longest = std::max(longest, {length_of(rests[r]), r});
    if (longest.first <= kSameDirection) return;
    folded_.push_back(level[longest.second]);
    Vector mirror = rests[longest.second];
    mirror.back() += std::copysign(longest.first, mirror.back());
    const double scale = 2 / inner(mirror, mirror);
    for (std::vector<Vector>* vectors : {&basis_, &rests}) {
      for (Vector& vector : *vectors) {
        const double part = scale * inner(vector, mirror);
        vector.pop_back();
        for (std::size_t c = 0; c < vector.size(); ++c) vector[c] -= part * mirror[c];
      }
    }
    --width_;
  }
}

// By Farkas's lemma, no direction has a'd > 0 just where a projects to zero.
int Cone::sign(std::uint32_t k) const {
  for (const int side : {1, -1})
    if (project_on_cone(falling_, reduce({{k, -side}})).empty()) return side;
  return 0;
}

std::vector<SparseRow> Cone::defining_rows() const {
  std::vector<SparseRow> rows = pool_;
  for (const SparseRow& row : folded_) {
    rows.push_back(row);
    for (auto& entry : rows.emplace_back(row)) entry.second = -entry.second;
  }
  return rows;
}

}  // namespace kccd::detail
