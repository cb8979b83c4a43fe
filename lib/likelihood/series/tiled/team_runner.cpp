#include <algorithm>
#include <numeric>

#include "kernels/tiled/team_passes.hpp"
#include "likelihood/device_copies.hpp"
#include "likelihood/series/tiled/runner.hpp"
#include "runtime/bundle.hpp"
#include "runtime/spaces.hpp"

namespace kccd::detail {
namespace {

/// Scratch is sized for the largest subject, so a huge one costs workers rather than memory.
constexpr std::size_t kScratchBytes = std::size_t{1} << 29U;
/// No logarithm of a double is larger.
constexpr double kLargestLog = 745;

/// Many sums are each hit less often, and need fewer copies.
std::uint32_t copies_of(std::size_t sums) {
  return static_cast<std::uint32_t>(std::clamp<std::size_t>((1U << 18U) / sums, 1, 32));
}

/// A pack's subjects or groves, and how many of them make a piece.
template <class Real>
std::pair<std::size_t, std::size_t> items_of(const TilePack<Real>& pack) {
  return {pack.era_start.size() - 1, pack.has_crowds() ? kLanes : kTeamSubjects};
}
template <class Real>
std::pair<std::size_t, std::size_t> items_of(const TreePack<Real>& pack) {
  return {pack.groves.size() - 1, 1};
}

/// A layout on the device. A pass is one copy in, two launches and one copy out, and the host waits
/// once, for the last.
template <class Space, class Real>
class Resident {
 public:
  using Shape = TeamShape<Space>;

  /// What a kernel with up to `size` sums writes to, as offsets in a bundle.
  struct Work {
    std::size_t size;
    std::uint32_t copies;
    int teams;
    std::size_t scratch_per_worker;
    std::size_t scratch;
    std::size_t sums;
    std::size_t totals;
  };

  /// For passes that take `width` coefficients, and give up to `most_sums`.
  template <class Pack>
  Resident(const Space& space, int threads, const Layout<Pack>& layout, std::size_t width,
           std::size_t most_sums)
      : space_(space),
        threads_(threads),
        table_(*layout.table),
        additions_(layout.needs.additions),
        width_(width) {
    std::vector<Pack> packs = layout.packs;
    std::vector<std::size_t> offsets;
    std::vector<Piece> pieces;
    for (std::uint32_t p = 0; p < packs.size(); ++p) {
      packs[p].each_array(
          [&](const auto& array) { offsets.push_back(resident_.add(array.data(), array.size())); });
      const auto [items, step] = items_of(packs[p]);
      for (std::size_t i = 0; i < items; i += step)
        pieces.push_back({layout.first_subject(p), p, static_cast<std::uint32_t>(i),
                          static_cast<std::uint32_t>(std::min(items, i + step))});
    }
    const std::size_t packs_at = resident_.add(packs);
    const std::size_t pieces_at = resident_.add(pieces);
    pass_.piece_count = pieces.size();
    const std::size_t coefficients = resident_.template add_zeros<Real>(2 * width_);
    work_ =
        plan_work(resident_, std::max<std::size_t>(layout.needs.scratch, 1) * kLanes * sizeof(Real),
                  most_sums);

    const KokkosLock lock;
    resident_.reserve();
    auto offset = offsets.begin();
    for (Pack& pack : packs)
      pack.each_array([&](auto& array) {
        array.first =
            resident_.template at<std::remove_pointer_t<decltype(array.first)>>(*offset++);
      });
    resident_.load(space_, threads_);
    pass_.packs = resident_.template at<Pack>(packs_at);
    pass_.pieces = resident_.template at<Piece>(pieces_at);
    coefficients_ = resident_.template at<Real>(coefficients);
    staged_coefficients_ = allocate<Real, Pinned<Space>>("kccd::staged_coefficients", 2 * width_);
    std::fill_n(staged_coefficients_.data(), 2 * width_, 0);
    staged_totals_ = allocate<double, Pinned<Space>>("kccd::staged_totals", most_sums);
  }

  /// Passes will give `sums_per_id` expected counts for each covariate, and count no subject more
  /// than `most_copies` times.
  void set_subjects(const std::vector<Real>& events, unsigned most_copies,
                    std::size_t sums_per_id) {
    all_events_ = std::accumulate(events.begin(), events.end(), 0.0);
    const double counted = all_events_ * most_copies;
    std::vector<std::int16_t> exponents;
    for (const ColumnFacts& column : table_.columns)
      exponents.insert(exponents.end(), sums_per_id,
                       ExactSums::exponent_for(counted * column.largest));
    exponents.insert(exponents.end(), kLogSums, ExactSums::exponent_for(counted * kLargestLog));
    work_.size = exponents.size();

    const std::size_t events_at = subjects_.add(events);
    const std::size_t exponents_at = subjects_.add(exponents);
    const KokkosLock lock;
    subjects_.load(space_, threads_);
    pass_.events = subjects_.template at<Real>(events_at);
    exponents_ = subjects_.template at<std::int16_t>(exponents_at);
  }

  /// make(pass) gives the kernel.
  template <class Make>
  std::vector<double> pass(Coefficients<Real> coefficients, const Make& make) {
    const KokkosLock lock;
    auto* totals = resident_.template at<double>(work_.totals);
    team_pass(space_, work_.teams, make(begin_pass(coefficients, resident_, work_, exponents_)),
              totals);
    copy_to_host(space_, staged_totals_.data(), totals, work_.size);
    return {staged_totals_.data(), staged_totals_.data() + work_.size};
  }

  std::vector<double> information(Coefficients<Real> coefficients, const InformationPlan& plan) {
    const std::vector<std::int16_t> exponents = information_exponents(plan);
    const std::size_t places = information_.add(plan.places);
    const std::size_t exponents_at = information_.add(exponents);
    const Work work = plan_work(information_, plan.shape.bytes<Real>(), plan.size());

    const KokkosLock lock;
    information_.load(space_, threads_);
    const InformationTeams<GenericLanes<Real, Shape::kThreads>> kernel{
        begin_pass(coefficients, information_, work,
                   information_.template at<std::int16_t>(exponents_at)),
        plan.shape, information_.template at<BlockPlace>(places), plan.pairs(),
        static_cast<std::uint32_t>(plan.stride)};
    auto* totals = information_.template at<double>(work.totals);
    team_pass(space_, work.teams, kernel, totals);
    return download(space_, totals, work.size);
  }

  std::size_t ids() const { return table_.columns.size(); }

 private:
  Work plan_work(Bundle<Space>& bundle, std::size_t scratch_per_worker, std::size_t size) const {
    const std::size_t workers = std::min(
        {pass_.piece_count, static_cast<std::size_t>(space_.concurrency() / Shape::kThreads),
         kScratchBytes / scratch_per_worker});
    const int teams = std::max(1, static_cast<int>(workers) / Shape::kWorkers);
    return {size,
            copies_of(size),
            teams,
            scratch_per_worker,
            bundle.template add_zeros<char>(scratch_per_worker * teams * Shape::kWorkers),
            bundle.template add_zeros<double>(copies_of(size) * ExactSums::kWords * size),
            bundle.template add_zeros<double>(size)};
  }

  /// The staged coefficients are those on the device, and are free to change, since each pass ends
  /// by waiting. The information is mostly measured where the last pass was made.
  void send(Coefficients<Real> coefficients) {
    Real* staged = staged_coefficients_.data();
    if (std::equal(staged, staged + width_, coefficients.beta) &&
        std::equal(staged + width_, staged + 2 * width_, coefficients.exp_beta))
      return;
    std::copy_n(coefficients.exp_beta, width_, std::copy_n(coefficients.beta, width_, staged));
    copy_to_device(space_, coefficients_, staged, 2 * width_);
  }

  TeamPass<Real> begin_pass(Coefficients<Real> coefficients, const Bundle<Space>& bundle,
                            const Work& work, const std::int16_t* exponents) {
    send(coefficients);
    TeamPass<Real> pass = pass_;
    pass.coefficients = {coefficients_, coefficients_ + width_, coefficients.all_zero};
    pass.scratch = bundle.template at<char>(work.scratch);
    pass.scratch_per_worker = work.scratch_per_worker;
    // A sum gets a few terms at most for each addition, or for each worker.
    const std::size_t terms = 4 * (additions_ + work.teams * Shape::kWorkers);
    pass.sums = {bundle.template at<double>(work.sums), exponents, work.size,
                 ExactSums::drop_for(terms)};
    pass.sum_copies = work.copies;
    return pass;
  }

  /// An entry is the difference of two sums, each of at most n |x_a| |x_b| for a subject.
  std::vector<std::int16_t> information_exponents(const InformationPlan& plan) const {
    std::vector<std::int16_t> exponents;
    exponents.reserve(plan.size());
    const auto add = [&](std::size_t a, std::size_t b) {
      exponents.push_back(ExactSums::exponent_for(2 * all_events_ * table_.columns[a].largest *
                                                  table_.columns[b].largest));
    };
    const Blocks& blocks = plan.blocks;
    for (std::size_t block = 0; block < blocks.count(); ++block)
      for (std::size_t p = blocks.start[block]; p < blocks.start[block + 1]; ++p)
        for (std::size_t q = blocks.start[block]; q < blocks.start[block + 1]; ++q)
          add(blocks.members[p], blocks.members[q]);
    for (std::size_t k = 0; k < 2 * ids(); ++k) add(k / 2, k / 2);
    return exponents;
  }

  Space space_;
  int threads_;
  const EraTable& table_;
  std::size_t additions_;
  std::size_t width_;
  double all_events_ = 0;

  Bundle<Space> resident_{"kccd::layout"};
  Bundle<Space> subjects_{"kccd::subjects"};
  Bundle<Space> information_{"kccd::information"};
  /// What all passes have in common.
  TeamPass<Real> pass_{};
  Work work_{};
  Real* coefficients_ = nullptr;
  const std::int16_t* exponents_ = nullptr;
  Array<Real, Pinned<Space>> staged_coefficients_;
  Array<double, Pinned<Space>> staged_totals_;
};

template <class Space, class Real, class Lanes = GenericLanes<Real, TeamShape<Space>::kThreads>>
class TilesOnTeams final : public TileRunner<Real> {
 public:
  TilesOnTeams(const Space& space, int threads, const TileLayout<Real>& layout)
      : resident_(space, threads, layout, layout.ids(), layout.ids() + kLogSums) {}

  void set_subjects(const std::vector<Real>& events) override {
    resident_.set_subjects(events, 1, 1);
  }
  std::vector<double> pass(Coefficients<Real> coefficients) override {
    return resident_.pass(coefficients, [&](const TeamPass<Real>& pass) {
      return TileTeams<Lanes>{pass, resident_.ids()};
    });
  }
  std::vector<double> information(Coefficients<Real> coefficients,
                                  const InformationPlan& plan) override {
    return resident_.information(coefficients, plan);
  }

 private:
  Resident<Space, Real> resident_;
};

template <class Space, class Real, class Lanes = GenericLanes<Real, TeamShape<Space>::kThreads>>
class TreesOnTeams final : public TreeRunner<Real> {
 public:
  TreesOnTeams(const Space& space, int threads, const TreeLayout<Real>& layout)
      : space_(space),
        threads_(threads),
        resident_(space, threads, layout, layout.ids() * kLanes, tree_sums(layout.ids(), true)) {
    const KokkosLock lock;
    copies_ = DeviceCopies<Space>(layout.table->keys.size());
  }

  void set_subjects(const std::vector<Real>& events, bool hold_out) override {
    events_ = &events;
    hold_out_ = hold_out;
    resident_.set_subjects(events, copies_.bound(), hold_out ? 2 * kLanes : kLanes);
  }
  void set_copies(const Copies& copies, LaneSet changed) override {
    const unsigned bound = copies_.bound();
    {
      const KokkosLock lock;
      copies_.update(space_, copies, changed, threads_);
    }
    // The sums' own bounds follow that of the copies.
    if (events_ != nullptr && copies_.bound() != bound) set_subjects(*events_, hold_out_);
  }
  std::vector<double> pass(Coefficients<Real> coefficients) override {
    return hold_out_ ? run<true>(coefficients) : run<false>(coefficients);
  }

 private:
  template <bool HoldOut>
  std::vector<double> run(Coefficients<Real> coefficients) {
    return resident_.pass(coefficients, [&](const TeamPass<Real>& pass) {
      return TreeTeams<HoldOut, Lanes>{pass, resident_.ids(), copies_.data()};
    });
  }

  Space space_;
  int threads_;
  Resident<Space, Real> resident_;
  DeviceCopies<Space> copies_;
  const std::vector<Real>* events_ = nullptr;
  bool hold_out_ = false;
};

}  // namespace

template <class Real>
std::unique_ptr<TileRunner<Real>> make_team_runner(const TileLayout<Real>& layout,
                                                   const Execution& execution) {
  return with_space(execution, [&](auto space) -> std::unique_ptr<TileRunner<Real>> {
    return std::make_unique<TilesOnTeams<decltype(space), Real>>(space, execution.threads, layout);
  });
}

template <class Real>
std::unique_ptr<TreeRunner<Real>> make_team_runner(const TreeLayout<Real>& layout,
                                                   const Execution& execution) {
  return with_space(execution, [&](auto space) -> std::unique_ptr<TreeRunner<Real>> {
    return std::make_unique<TreesOnTeams<decltype(space), Real>>(space, execution.threads, layout);
  });
}

template std::unique_ptr<TileRunner<float>> make_team_runner(const TileLayout<float>&,
                                                             const Execution&);
template std::unique_ptr<TileRunner<double>> make_team_runner(const TileLayout<double>&,
                                                              const Execution&);
template std::unique_ptr<TreeRunner<float>> make_team_runner(const TreeLayout<float>&,
                                                             const Execution&);
template std::unique_ptr<TreeRunner<double>> make_team_runner(const TreeLayout<double>&,
                                                              const Execution&);

}  // namespace kccd::detail
