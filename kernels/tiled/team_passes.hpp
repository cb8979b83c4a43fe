#pragma once

// The tiled kernels as Kokkos teams, which is how a GPU runs them: 16 vector threads share a piece
// of a few subjects, and such workers stride over the list of pieces.

#include <Kokkos_Core.hpp>

#include "kccd/kernels/detail/launch.hpp"
#include "kernels/lanes/generic.hpp"
#include "kernels/tiled/crowd_expectation.hpp"
#include "kernels/tiled/tile_information.hpp"
#include "kernels/tiled/tree_expectation.hpp"

namespace kccd::detail {

/// Subjects or groves `first` to `last` of a pack, whose first subject is number `subject`.
struct Piece {
  std::size_t subject;
  std::uint32_t pack;
  std::uint32_t first;
  std::uint32_t last;
};

template <class Space>
struct TeamShape {
  static constexpr int kThreads = kernels::detail::kOnHost<Space> ? 1 : static_cast<int>(kLanes);
  static constexpr int kWorkers = kernels::detail::kOnHost<Space> ? 1 : 8;
};

/// Device pointers for one pass.
template <class Real>
struct TeamPass {
  const void* packs;
  const Piece* pieces;
  std::size_t piece_count;
  Coefficients<Real> coefficients;
  const Real* events;
  char* scratch;
  std::size_t scratch_per_worker;
  /// The first of `sum_copies` copies, over which workers spread their atomics, since a common
  /// drug is in most pieces.
  ExactSums sums;
  std::uint32_t sum_copies;

  template <class Pack>
  KOKKOS_FUNCTION const Pack& pack(const Piece& piece) const {
    return static_cast<const Pack*>(packs)[piece.pack];
  }
};

/// One worker's share of a pass: every `step`-th piece from `first` on.
struct Worker {
  std::size_t first;
  std::size_t step;
  char* scratch;
  ExactSums sums;

  template <class Team, class Real>
  KOKKOS_FUNCTION Worker(const Team& team, const TeamPass<Real>& pass)
      : first(team.league_rank() * team.team_size() + team.team_rank()),
        step(team.league_size() * team.team_size()),
        scratch(pass.scratch + first * pass.scratch_per_worker),
        sums(pass.sums) {
    sums.words +=
        static_cast<std::uint32_t>(first) % pass.sum_copies * ExactSums::kWords * sums.size;
  }
};

/// Its sums are an expected count for each of `ids`, then those of the logarithms.
template <class Lanes, class Real = typename Lanes::Real>
struct TileTeams {
  static constexpr const char* kLabel = "kccd::tile_expectation";
  TeamPass<Real> pass;
  std::size_t ids;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Worker worker(team, pass);
    const auto add = [&](std::size_t j, const auto& counts, const Mask& mask) {
      Lanes::add(worker.sums + j, counts.folded(mask).sum());
    };
    CompensatedSum<Lanes> logs;
    for (std::size_t p = worker.first; p < pass.piece_count; p += worker.step) {
      const Piece piece = pass.pieces[p];
      const auto& pack = pass.template pack<TilePack<Real>>(piece);
      const Subjects subjects{piece.first, piece.last};
      const Real* events = pass.events + piece.subject;
      auto* scratch = reinterpret_cast<Real*>(worker.scratch);
      if (pack.has_crowds()) {
        crowd_expectation(pack, subjects, pass.coefficients, events, scratch, add, logs);
      } else {
        tile_expectation(pack, subjects, pass.coefficients, events, scratch, add, logs);
      }
    }
    logs.add_lanes_to(worker.sums + ids);
  }
};

/// The same with 16 counts for each id, or 32 with HoldOut. `copies` has 16 for each subject.
template <bool HoldOut, class Lanes, class Real = typename Lanes::Real>
struct TreeTeams {
  static constexpr const char* kLabel = "kccd::tree_expectation";
  TeamPass<Real> pass;
  std::size_t ids;
  const std::uint8_t* copies;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Worker worker(team, pass);
    LaneLogs<Lanes> logs;
    for (std::size_t p = worker.first; p < pass.piece_count; p += worker.step) {
      const Piece piece = pass.pieces[p];
      tree_expectation<HoldOut>(pass.template pack<TreePack<Real>>(piece), piece.first,
                                pass.coefficients, pass.events + piece.subject,
                                copies + piece.subject * kLanes,
                                reinterpret_cast<Real*>(worker.scratch), worker.sums, logs);
    }
    logs.add_lanes_to(worker.sums + ids * (HoldOut ? 2 : 1) * kLanes);
  }
};

/// Its sums are the `pairs` entries of the blocks, then the two moments of each id, from every
/// `stride`-th pack.
template <class Lanes, class Real = typename Lanes::Real>
struct InformationTeams {
  static constexpr const char* kLabel = "kccd::tile_information";
  TeamPass<Real> pass;
  InformationShape shape;
  const BlockPlace* places;
  std::size_t pairs;
  std::uint32_t stride;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Worker worker(team, pass);
    const InformationScratch<Real> scratch(worker.scratch, shape);
    for (std::size_t p = worker.first; p < pass.piece_count; p += worker.step) {
      const Piece piece = pass.pieces[p];
      const InformationSums<ExactSums> sums{places, piece.pack, worker.sums, worker.sums + pairs};
      for (std::size_t i = piece.first; piece.pack % stride == 0 && i < piece.last; ++i)
        tile_information<Lanes>(pass.template pack<TilePack<Real>>(piece), i, pass.coefficients,
                                pass.events[piece.subject + i], scratch, sums);
    }
  }
};

/// totals = the sum of the copies, which are left at zero for the next pass.
template <class Space>
void fold_copies(const Space& space, const ExactSums& sums, std::size_t copies, double* totals) {
  kernels::detail::launch_for(
      "kccd::fold_copies", kernels::detail::range(space, sums.size),
      KOKKOS_LAMBDA(kernels::detail::Index k) {
        double total = 0;
        for (int w = ExactSums::kWords - 1; w >= 0; --w) {
          double exact = 0;
          for (std::size_t copy = 0; copy < copies; ++copy) {
            double& word = sums.words[(copy * ExactSums::kWords + w) * sums.size + k];
            exact += word;
            word = 0;
          }
          total += exact;
        }
        totals[k] = total;
      });
}

/// Runs one of the kernels above on `teams` teams, and leaves its sums in `totals`.
template <class Space, class Kernel>
void team_pass(const Space& space, int teams, const Kernel& kernel, double* totals) {
  using Shape = TeamShape<Space>;
  kernels::detail::launch_for(
      Kernel::kLabel, Kokkos::TeamPolicy<Space>(space, teams, Shape::kWorkers, Shape::kThreads),
      kernel);
  fold_copies(space, kernel.pass.sums, kernel.pass.sum_copies, totals);
}

}  // namespace kccd::detail
