#pragma once

#include <cmath>

#include "engines/tiled/likelihood.hpp"
#include "engines/tiled/runner.hpp"

namespace kccd::detail {

using Points = std::vector<const std::vector<double>*>;

class Likelihood::Passes {
 public:
  virtual ~Passes() = default;
  /// To be called when the weights or the copies have changed.
  virtual void forget_subjects() = 0;
  /// This rank's sums, as Runner::pass() returns them.
  virtual std::vector<double> pass(Form form, const Points& points) = 0;
  virtual Information information(const std::vector<double>& theta, const Blocks& blocks,
                                  std::size_t stride) = 0;
};

template <class Real>
class PassesIn final : public Likelihood::Passes {
 public:
  PassesIn(const EraTable& table, const Execution& execution, const Reporter& reporter,
           const Weights& weights, const Copies& copies)
      : table_(table),
        execution_(execution),
        reporter_(reporter),
        weights_(weights),
        copies_(copies),
        vectors_(choose_vectors(execution.backend)) {}

  void forget_subjects() override { tiles_.current = trees_.current = false; }

  std::vector<double> pass(Form form, const Points& points) override {
    Packed& packed = prepare(form);
    return packed.runner->pass(coefficients(*packed.layout, points));
  }

  Information information(const std::vector<double>& theta, const Blocks& blocks,
                          std::size_t stride) override {
    const Packed& packed = prepare(Form::tiles);
    const InformationPlan plan(*packed.layout, blocks, stride);
    std::vector<double> sums =
        packed.runner->information(coefficients(*packed.layout, {&theta}), plan);
    table_.ranks->sum(sums);
    return plan.finish(std::move(sums));
  }

 private:
  /// Past this many eras, packing again is a better price than holding both layouts.
  static constexpr std::size_t kErasForBothLayouts = 30000000;

  struct Packed {
    std::unique_ptr<Layout> layout;
    std::unique_ptr<Runner<Real>> runner;
    std::vector<Real> events;
    bool current = false;
  };

  Packed& prepare(Form form) {
    const bool tiles = form == Form::tiles;
    Packed& packed = tiles ? tiles_ : trees_;
    if (!packed.layout) {
      if (table_.era_count / table_.ranks->size() > kErasForBothLayouts)
        (tiles ? trees_ : tiles_) = Packed();
      const std::size_t strip = vectors_.generic() ? kTeamStrip : kVectorStrip;
      packed.layout = tiles ? pack_tiles<Real>(table_, strip, execution_.threads, reporter_)
                            : pack_trees<Real>(table_, execution_.threads, reporter_);
      packed.runner =
          vectors_.generic()
              ? make_team_runner<Real>(*packed.layout, execution_)
              : make_vector_runner(*packed.layout, kernels_for<Real>(vectors_), execution_.threads);
    }
    if (!packed.current) {
      packed.events.resize(packed.layout->slots);
      for_each("kccd::slot_events", packed.layout->packs.size(), execution_.threads,
               [&](std::size_t p, int) {
                 const Pack& pack = packed.layout->packs[p];
                 Real* events = packed.events.data() + pack.first_slot;
                 for (const std::uint32_t i : pack.subjects) *events++ = weighted(i);
               });
      packed.runner->set_subjects(packed.events, copies_);
      packed.current = true;
    }
    return packed;
  }

  Real weighted(std::uint32_t subject) const {
    if (subject == Pack::kNobody) return 0;
    return static_cast<Real>(table_.events[subject] * (weights_.empty() ? 1 : weights_[subject]));
  }

  Coefficients<Real> coefficients(const Layout& layout, const Points& points) {
    constexpr std::size_t kSlice = 256;
    const std::size_t width = layout.width();
    const std::size_t covariates = table_.covariates.size();
    beta_.assign(layout.ids * width, 0);
    exp_beta_.assign(layout.ids * width, 1);
    for_each("kccd::coefficients", (covariates + kSlice - 1) / kSlice, execution_.threads,
             [&](std::size_t slice, int) {
               const std::size_t end = std::min(covariates, (slice + 1) * kSlice);
               for (std::size_t lane = 0; lane < points.size(); ++lane) {
                 for (std::size_t j = slice * kSlice; points[lane] != nullptr && j < end; ++j) {
                   const double beta = (*points[lane])[j];
                   beta_[j * width + lane] = static_cast<Real>(beta);
                   if (beta != 0) exp_beta_[j * width + lane] = static_cast<Real>(std::exp(beta));
                 }
               }
             });
    return {beta_.data(), exp_beta_.data(),
            std::all_of(beta_.begin(), beta_.end(), [](Real beta) { return beta == 0; })};
  }

  const EraTable& table_;
  Execution execution_;
  const Reporter& reporter_;
  const Weights& weights_;
  const Copies& copies_;
  Vectors vectors_;
  Packed tiles_;
  Packed trees_;
  LineVector<Real> beta_;
  LineVector<Real> exp_beta_;
};

}  // namespace kccd::detail
