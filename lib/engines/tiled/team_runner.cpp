#include <algorithm>
#include <numeric>

#include "engines/tiled/runner.hpp"
#include "kernels/kokkos_ext/bundle.hpp"
#include "kernels/tiled/team_passes.hpp"
#include "runtime/spaces.hpp"

namespace kccd::detail {
namespace {

constexpr std::uint32_t kSubjectsPerPiece = 4;
/// Scratch is sized for the largest subject, so a huge one costs workers rather than memory.
constexpr std::size_t kScratchBytes = std::size_t{1} << 29U;
/// No logarithm of a double is larger.
constexpr double kLargestLog = 745;

/// Many sums are each hit less often, and need fewer copies.
std::uint32_t copies_of(std::size_t sums) {
  return static_cast<std::uint32_t>(std::clamp<std::size_t>((1U << 18U) / sums, 1, 32));
}

/// A pass is one copy in, two launches and one copy out. The host waits once, for the last.
template <class Space, class Real>
class TeamRunner final : public Runner<Real> {
 public:
  TeamRunner(const Space& space, const Layout& layout)
      : space_(space), layout_(layout), width_(layout.ids * layout.width()) {
    std::vector<Piece> pieces;
    const std::uint32_t step = layout.form == Form::trees ? kSubjectsPerPiece : 1;
    for (std::uint32_t p = 0; p < layout.packs.size(); ++p) {
      const Pack& pack = layout.packs[p];
      const std::size_t offset = resident_.add(pack.data, pack.bytes);
      for (std::uint32_t i = 0; i < pack.items; i += step)
        pieces.push_back({offset, pack.first_slot, p, i, std::min(pack.items, i + step)});
    }
    const std::size_t listed = resident_.add(pieces);
    pass_.piece_count = pieces.size();
    const std::size_t coefficients = resident_.template add_zeros<Real>(2 * width_);
    const std::size_t scratch = std::max<std::size_t>(layout.scratch, 1) * kLanes * sizeof(Real);
    work_ = plan_work(resident_, scratch, width_ + kLogSums);

    const KokkosLock lock;
    resident_.load(space_);
    pass_.packs = resident_.template at<char>(0);
    pass_.pieces = resident_.template at<Piece>(listed);
    coefficients_ = resident_.template at<Real>(coefficients);
    staged_coefficients_ = allocate<Real, Pinned<Space>>("kccd::staged_coefficients", 2 * width_);
    staged_totals_ = allocate<double, Pinned<Space>>("kccd::staged_totals", work_.size);
  }

  void set_subjects(const std::vector<Real>& events, const Copies& copies) override {
    const bool trees = layout_.form == Form::trees;
    all_events_ = std::accumulate(events.begin(), events.end(), 0.0);
    double counted = all_events_;
    if (trees)
      counted *= std::accumulate(copies.begin(), copies.end(), std::uint8_t{1},
                                 [](std::uint8_t a, std::uint8_t b) { return std::max(a, b); });
    std::vector<std::int16_t> exponents(work_.size, ExactSums::exponent_for(counted * kLargestLog));
    for (std::size_t k = 0; k < width_; ++k)
      exponents[k] = ExactSums::exponent_for(counted * layout_.largest[k / layout_.width()]);

    const std::size_t events_at = subjects_.add(events);
    const std::size_t copies_at = subjects_.add(copies.data(), trees ? copies.size() : 0);
    const std::size_t exponents_at = subjects_.add(exponents);
    const KokkosLock lock;
    subjects_.load(space_);
    pass_.events = subjects_.template at<Real>(events_at);
    copies_ = subjects_.template at<std::uint8_t>(copies_at);
    exponents_ = subjects_.template at<std::int16_t>(exponents_at);
  }

  std::vector<double> pass(Coefficients<Real> coefficients) override {
    const KokkosLock lock;
    const TeamPass<Real> pass = begin_pass(coefficients, resident_, work_, exponents_);
    auto* totals = resident_.template at<double>(work_.totals);
    if (layout_.form == Form::trees) {
      team_pass(space_, work_.teams, TreeTeams<Lanes>{pass, layout_.ids, copies_}, totals);
    } else {
      team_pass(space_, work_.teams, TileTeams<Lanes>{pass, layout_.ids}, totals);
    }
    copy_to_host(space_, staged_totals_.data(), totals, work_.size);
    return {staged_totals_.data(), staged_totals_.data() + work_.size};
  }

  std::vector<double> information(Coefficients<Real> coefficients,
                                  const InformationPlan& plan) override {
    const std::vector<std::int16_t> exponents = information_exponents(plan);
    const std::size_t places = information_.add(plan.places);
    const std::size_t exponents_at = information_.add(exponents);
    const Work work = plan_work(information_, plan.shape.bytes<Real>(), plan.size());

    const KokkosLock lock;
    information_.load(space_);
    const InformationTeams<Lanes> kernel{
        begin_pass(coefficients, information_, work,
                   information_.template at<std::int16_t>(exponents_at)),
        plan.shape, information_.template at<BlockPlace>(places), plan.pairs(),
        static_cast<std::uint32_t>(plan.stride)};
    auto* totals = information_.template at<double>(work.totals);
    team_pass(space_, work.teams, kernel, totals);
    return download(space_, totals, work.size);
  }

 private:
  using Shape = TeamShape<Space>;
  using Lanes = GenericLanes<Real, Shape::kThreads>;

  /// What a kernel with `size` sums writes to, as offsets in a bundle.
  struct Work {
    std::size_t size;
    int teams;
    std::size_t scratch_per_worker;
    std::size_t scratch;
    std::size_t sums;
    std::size_t totals;
  };

  Work plan_work(Bundle<Space>& bundle, std::size_t scratch_per_worker, std::size_t size) const {
    const std::size_t workers = std::min(
        {pass_.piece_count, static_cast<std::size_t>(space_.concurrency() / Shape::kThreads),
         kScratchBytes / scratch_per_worker});
    const int teams = std::max(1, static_cast<int>(workers) / Shape::kWorkers);
    return {size,
            teams,
            scratch_per_worker,
            bundle.template add_zeros<char>(scratch_per_worker * teams * Shape::kWorkers),
            bundle.template add_zeros<double>(copies_of(size) * ExactSums::kWords * size),
            bundle.template add_zeros<double>(size)};
  }

  /// The staged coefficients are free to change, since each pass ends by waiting.
  TeamPass<Real> begin_pass(Coefficients<Real> coefficients, const Bundle<Space>& bundle,
                            const Work& work, const std::int16_t* exponents) {
    std::copy_n(coefficients.beta, width_, staged_coefficients_.data());
    std::copy_n(coefficients.exp_beta, width_, staged_coefficients_.data() + width_);
    copy_to_device(space_, coefficients_, staged_coefficients_.data(), 2 * width_);
    TeamPass<Real> pass = pass_;
    pass.coefficients = {coefficients_, coefficients_ + width_, coefficients.all_zero};
    pass.scratch = bundle.template at<char>(work.scratch);
    pass.scratch_per_worker = work.scratch_per_worker;
    // A sum gets a few terms at most for each addition, or for each worker.
    const std::size_t terms = 4 * (layout_.additions + work.teams * Shape::kWorkers);
    pass.sums = {bundle.template at<double>(work.sums), exponents, work.size,
                 ExactSums::drop_for(terms)};
    pass.sum_copies = copies_of(work.size);
    return pass;
  }

  /// An entry is the difference of two sums, each of at most n |x_a| |x_b| for a subject.
  std::vector<std::int16_t> information_exponents(const InformationPlan& plan) const {
    std::vector<std::int16_t> exponents;
    exponents.reserve(plan.size());
    const auto add = [&](std::size_t a, std::size_t b) {
      exponents.push_back(
          ExactSums::exponent_for(2 * all_events_ * layout_.largest[a] * layout_.largest[b]));
    };
    const Blocks& blocks = plan.blocks;
    for (std::size_t block = 0; block < blocks.count(); ++block)
      for (std::size_t p = blocks.start[block]; p < blocks.start[block + 1]; ++p)
        for (std::size_t q = blocks.start[block]; q < blocks.start[block + 1]; ++q)
          add(blocks.members[p], blocks.members[q]);
    for (std::size_t k = 0; k < 2 * layout_.ids; ++k) add(k % layout_.ids, k % layout_.ids);
    return exponents;
  }

  Space space_;
  const Layout& layout_;
  std::size_t width_;
  double all_events_ = 0;

  Bundle<Space> resident_{"kccd::layout"};
  Bundle<Space> subjects_{"kccd::subjects"};
  Bundle<Space> information_{"kccd::information"};
  /// What all passes have in common.
  TeamPass<Real> pass_{};
  Work work_{};
  Real* coefficients_ = nullptr;
  const std::uint8_t* copies_ = nullptr;
  const std::int16_t* exponents_ = nullptr;
  Array<Real, Pinned<Space>> staged_coefficients_;
  Array<double, Pinned<Space>> staged_totals_;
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
