#include "numerics/splines.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// The four functions that are not zero between knot(0) and knot(1), by de Boor's recursion.
template <class Knot>
std::array<double, 4> local_basis(const Knot& knot, double x) {
  std::array<double, 4> basis{1};
  for (int degree = 1; degree <= 3; ++degree) {
    double carried = 0;
    for (int k = 0; k < degree; ++k) {
      const double low = knot(k + 1 - degree);
      const double high = knot(k + 1);
      const double share = basis[k] / (high - low);
      basis[k] = carried + (high - x) * share;
      carried = (x - low) * share;
    }
    basis[degree] = carried;
  }
  return basis;
}

}  // namespace

LocalColumns local_spline_columns(const std::vector<double>& knots, double x) {
  x = std::clamp(x, knots.front(), knots.back());
  const auto last = static_cast<std::ptrdiff_t>(knots.size()) - 1;
  const std::ptrdiff_t span =
      std::upper_bound(knots.begin(), knots.end() - 1, x) - knots.begin() - 1;
  const auto knot = [&](int k) { return knots[std::clamp<std::ptrdiff_t>(span + k, 0, last)]; };
  return {span - 1, local_basis(knot, x)};
}

std::vector<double> spline_columns(const std::vector<double>& knots, double x) {
  const LocalColumns local = local_spline_columns(knots, x);
  std::vector<double> columns(knots.size() + 2);
  std::copy(local.values.begin(), local.values.end(), columns.begin() + local.first + 1);
  return {columns.begin() + 1, columns.end()};
}

std::vector<double> cyclic_spline_columns(int columns, double x) {
  std::vector<double> all(columns + 1);
  const double place = (x - std::floor(x)) * static_cast<double>(all.size());
  const auto span = static_cast<std::size_t>(place);
  const auto basis = local_basis([](int k) { return k; }, place - static_cast<double>(span));
  for (std::size_t k = 0; k < basis.size(); ++k) all[(span + k) % all.size()] = basis[k];
  return {all.begin() + 1, all.end()};
}

/// The second derivatives are zero at the ends, and solve a tridiagonal system between them.
NaturalSplines::NaturalSplines(std::vector<double> knots) : knots_(std::move(knots)) {
  const std::size_t n = knots_.size();
  const auto gap = [&](std::size_t k) { return knots_[k + 1] - knots_[k]; };
  for (std::size_t column = 0; column < n; ++column) {
    const auto slope = [&](std::size_t k) {
      return (k + 1 == column ? 1 : k == column ? -1 : 0) / gap(k);
    };
    std::vector<double>& bends = bends_.emplace_back(n);
    std::vector<double> upper(n);
    for (std::size_t k = 1; k + 1 < n; ++k) {
      const double pivot = 2 * (gap(k - 1) + gap(k)) - gap(k - 1) * upper[k - 1];
      upper[k] = gap(k) / pivot;
      bends[k] = (6 * (slope(k) - slope(k - 1)) - gap(k - 1) * bends[k - 1]) / pivot;
    }
    for (std::size_t k = n - 1; k-- > 1;) bends[k] -= upper[k] * bends[k + 1];
  }
}

double NaturalSplines::at(std::size_t column, double x) const {
  const std::size_t k =
      std::upper_bound(knots_.begin() + 1, knots_.end() - 1, x) - knots_.begin() - 1;
  const double gap = knots_[k + 1] - knots_[k];
  const double t = (x - knots_[k]) / gap;
  // Outside its span, the cube of the outer knot has no bend to go with, and the inner one's goes.
  const auto cubic = [](double u) { return std::pow(std::max(u, 0.0), 3) - u; };
  return (column == k       ? 1 - t
          : column == k + 1 ? t
                            : 0) +
         gap * gap / 6 * (bends_[column][k] * cubic(1 - t) + bends_[column][k + 1] * cubic(t));
}

std::string spline_tokens(const char* name, const std::vector<double>& columns) {
  std::string tokens;
  for (std::size_t k = 0; k < columns.size(); ++k)
    if (columns[k] > 0) tokens += text("\t{}~{}:{:.7g}", name, k + 1, columns[k]);
  return tokens;
}

}  // namespace kccd::detail
