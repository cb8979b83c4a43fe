#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "data/store.hpp"
#include "data/weights.hpp"
#include "inference/identification/cone.hpp"

namespace kccd::detail {

/// The conditions under which a likelihood never falls along a direction d. Each is a row a with
/// a'd <= 0, in typical units of some `open` covariates.
class Contrasts {
 public:
  using Use = std::function<void(const SparseRow&)>;
  using Test = std::function<bool(const SparseRow&)>;

  explicit Contrasts(const Store& store)
      : open(store.covariates.size()), columns_(store.columns), difference_(open.size()) {}
  virtual ~Contrasts() = default;

  /// Calls use() for each of this rank's contrasts that is not zero, until done().
  virtual void visit(const Use& use, const std::function<bool()>& done) = 0;
  /// The data whose likelihood is the limit, as the contrasts that fall go to minus infinity.
  virtual std::unique_ptr<const Store> limit(const Test& falls) = 0;

  /// By covariate. One may be closed during a visit.
  std::vector<std::uint8_t> open;

 protected:
  /// low - high, until the next call.
  const SparseRow& contrast(const SparseRow& low, const SparseRow& high) {
    row_ = high;
    for (const auto& [j, x] : high) difference_[j] = -x;
    for (const auto& [j, x] : low) {
      if (difference_[j] == 0) row_.emplace_back(j, 0);
      difference_[j] += x;
    }
    std::size_t kept = 0;
    for (const auto& entry : row_) {
      const std::uint32_t j = entry.first;
      const double x = std::exchange(difference_[j], 0);
      if (x != 0 && open[j] != 0) row_[kept++] = {j, x / columns_[j].typical};
    }
    row_.resize(kept);
    return row_;
  }

 private:
  const std::vector<ColumnFacts>& columns_;
  SparseRow row_;
  /// Zero between contrasts.
  std::vector<double> difference_;
};

/// Of the subjects whose weight is not zero. The arguments must outlive it.
std::unique_ptr<Contrasts> make_contrasts(const Store& store, const Weights& weights);

}  // namespace kccd::detail
