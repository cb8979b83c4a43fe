#pragma once

// The tiled kernels as Kokkos teams, which is how a GPU runs them: 16 vector threads share a strip
// or a run of subjects, and such workers stride over the list of pieces.

#include <Kokkos_Core.hpp>

#include "kccd/kernels/detail/range.hpp"
#include "kernels/lanes/generic.hpp"
#include "kernels/tiled/tile_expectation.hpp"
#include "kernels/tiled/tree_expectation.hpp"

namespace kccd::detail {

/// Strips or subjects `first` to `last` of the pack at byte `pack`, whose slots start at `slot`.
struct Piece {
  std::size_t pack;
  std::size_t slot;
  std::uint32_t first;
  std::uint32_t last;
};

/// Device pointers for one pass.
template <class Real>
struct TeamPass {
  const char* packs;
  const Piece* pieces;
  std::size_t piece_count;
  Coefficients<Real> coefficients;
  const Real* events;
  const std::uint8_t* copies;
  Real* scratch;
  std::size_t scratch_per_worker;
  /// kSumCopies copies of: `expected_size` expected counts, then the sums of logarithms.
  double* sums;
  std::size_t expected_size;
  std::size_t sums_size;
};

/// Workers spread their atomics over this many copies, since a common drug is in most strips.
constexpr std::size_t kSumCopies = 32;

template <class Space>
struct TeamShape {
  static constexpr int kThreads = kernels::detail::kOnHost<Space> ? 1 : static_cast<int>(kLanes);
  static constexpr int kWorkers = kernels::detail::kOnHost<Space> ? 1 : 8;
};

template <class Space, class Real, bool Trees>
struct TeamKernel {
  using Lanes = GenericLanes<Real, TeamShape<Space>::kThreads>;
  TeamPass<Real> pass;

  KOKKOS_FUNCTION void operator()(
      const typename Kokkos::TeamPolicy<Space>::member_type& team) const {
    const std::size_t worker = team.league_rank() * team.team_size() + team.team_rank();
    const std::size_t workers = team.league_size() * team.team_size();
    Real* scratch = pass.scratch + worker * pass.scratch_per_worker;
    double* expected = pass.sums + worker % kSumCopies * pass.sums_size;

    std::conditional_t<Trees, LaneLogs<Lanes>, LogDenominators<Lanes>> logs;
    for (std::size_t p = worker; p < pass.piece_count; p += workers) {
      const Piece piece = pass.pieces[p];
      for (std::size_t i = piece.first; i < piece.last; ++i)
        walk(piece, i, scratch, expected, logs);
    }
    logs.add_lanes_to(expected + pass.expected_size);
  }

  KOKKOS_FUNCTION void walk(const Piece& piece, std::size_t strip, Real* scratch, double* expected,
                            LogDenominators<Lanes>& logs) const {
    tile_expectation<Lanes>(reinterpret_cast<const TilePack<Real>*>(pass.packs + piece.pack), strip,
                            pass.coefficients, pass.events + piece.slot, scratch, expected, logs);
  }

  KOKKOS_FUNCTION void walk(const Piece& piece, std::size_t subject, Real* scratch,
                            double* expected, LaneLogs<Lanes>& logs) const {
    const std::size_t slot = piece.slot + subject;
    tree_expectation(reinterpret_cast<const TreePack<Real>*>(pass.packs + piece.pack), subject,
                     pass.coefficients, pass.events[slot], Lanes::load(pass.copies + slot * kLanes),
                     scratch, expected, logs);
  }
};

/// totals = the sum of the copies, which are left at zero for the next pass.
template <class Space>
void fold_copies(const Space& space, double* sums, std::size_t size, double* totals) {
  Kokkos::parallel_for(
      "kccd::fold_copies", kernels::detail::range(space, size),
      KOKKOS_LAMBDA(kernels::detail::Index j) {
        double total = 0;
        for (std::size_t copy = 0; copy < kSumCopies; ++copy) {
          total += sums[copy * size + j];
          sums[copy * size + j] = 0;
        }
        totals[j] = total;
      });
}

template <bool Trees, class Space, class Real>
void team_pass(const Space& space, int teams, const TeamPass<Real>& pass, double* totals) {
  using Shape = TeamShape<Space>;
  Kokkos::parallel_for(Trees ? "kccd::tree_expectation" : "kccd::tile_expectation",
                       Kokkos::TeamPolicy<Space>(space, teams, Shape::kWorkers, Shape::kThreads),
                       TeamKernel<Space, Real, Trees>{pass});
  fold_copies(space, pass.sums, pass.sums_size, totals);
}

}  // namespace kccd::detail
