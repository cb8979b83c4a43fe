#include <algorithm>

#include "engines/tiled/runner.hpp"
#include "kernels/kokkos_ext/views.hpp"
#include "kernels/tiled/team_passes.hpp"
#include "runtime/spaces.hpp"

namespace kccd::detail {
namespace {

constexpr std::uint32_t kSubjectsPerPiece = 8;
/// Scratch is sized for the largest subject, so a huge one costs workers rather than memory.
constexpr std::size_t kScratchBytes = std::size_t{1} << 29U;

/// A pass is one copy in, two launches and one copy out, which is also its only fence.
template <class Space, class Real>
class TeamRunner final : public Runner<Real> {
 public:
  TeamRunner(const Space& space, const Layout& layout)
      : space_(space), trees_(layout.form == Form::trees) {
    const auto lock = lock_kokkos();
    std::size_t bytes = 0;
    for (const Pack& pack : layout.packs) bytes += pack.bytes;
    packs_ = allocate<char, Space>("kccd::packs", bytes);
    std::vector<Piece> pieces;
    std::size_t offset = 0;
    for (const Pack& pack : layout.packs) {
      upload(packs_, offset, pack.data, pack.bytes);
      const std::uint32_t step = trees_ ? kSubjectsPerPiece : 1;
      for (std::uint32_t i = 0; i < pack.items; i += step)
        pieces.push_back({offset, pack.first_slot, i, std::min(pack.items, i + step)});
      offset += pack.bytes;
    }
    pieces_ = upload<Space>("kccd::pieces", pieces);

    using Shape = TeamShape<Space>;
    scratch_per_worker_ = std::max<std::size_t>(layout.scratch, 1) * kLanes;
    const std::size_t workers =
        std::min({pieces.size(), static_cast<std::size_t>(space.concurrency() / Shape::kThreads),
                  kScratchBytes / (scratch_per_worker_ * sizeof(Real))});
    teams_ = std::max(1, static_cast<int>(workers) / Shape::kWorkers);
    width_ = layout.ids * layout.width();
    scratch_ =
        allocate<Real, Space>("kccd::scratch", scratch_per_worker_ * teams_ * Shape::kWorkers);
    coefficients_ = allocate<Real, Space>("kccd::coefficients", 2 * width_);
    events_ = allocate<Real, Space>("kccd::events", layout.slots);
    copies_ = allocate<std::uint8_t, Space>("kccd::copies", trees_ ? layout.slots * kLanes : 0);
    totals_ = allocate<double, Space>("kccd::totals", width_ + kLogSums);
    sums_ = allocate<double, Space>("kccd::sums", kSumCopies * totals_.size());
    Kokkos::deep_copy(sums_, 0.0);
  }

  void set_subjects(const std::vector<Real>& events, const Copies& copies) override {
    const auto lock = lock_kokkos();
    upload(events_, 0, events.data(), events_.size());
    upload(copies_, 0, copies.data(), copies_.size());
  }

  std::vector<double> pass(Coefficients<Real> coefficients) override {
    staged_.assign(coefficients.beta, coefficients.beta + width_);
    staged_.insert(staged_.end(), coefficients.exp_beta, coefficients.exp_beta + width_);
    const auto lock = lock_kokkos();
    upload(coefficients_, 0, staged_.data(), staged_.size());
    const TeamPass<Real> pass{
        packs_.data(),
        pieces_.data(),
        pieces_.size(),
        {coefficients_.data(), coefficients_.data() + width_, coefficients.all_zero},
        events_.data(),
        copies_.data(),
        scratch_.data(),
        scratch_per_worker_,
        sums_.data(),
        width_,
        totals_.size()};
    if (trees_) {
      team_pass<true>(space_, teams_, pass, totals_.data());
    } else {
      team_pass<false>(space_, teams_, pass, totals_.data());
    }
    std::vector<double> totals;
    download(totals, totals_);
    return totals;
  }

 private:
  Space space_;
  bool trees_;
  int teams_ = 1;
  std::size_t width_ = 0;
  std::size_t scratch_per_worker_ = 0;
  std::vector<Real> staged_;
  Array<char, Space> packs_;
  Array<Piece, Space> pieces_;
  Array<Real, Space> scratch_;
  Array<Real, Space> coefficients_;
  Array<Real, Space> events_;
  Array<std::uint8_t, Space> copies_;
  Array<double, Space> sums_;
  Array<double, Space> totals_;
};

}  // namespace

template <class Real>
std::unique_ptr<Runner<Real>> make_team_runner(const Layout& layout, const Execution& execution) {
  return with_space(execution, [&](auto space) -> std::unique_ptr<Runner<Real>> {
    return std::make_unique<TeamRunner<decltype(space), Real>>(space, layout);
  });
}

template std::unique_ptr<Runner<float>> make_team_runner(const Layout&, const Execution&);
template std::unique_ptr<Runner<double>> make_team_runner(const Layout&, const Execution&);

}  // namespace kccd::detail
