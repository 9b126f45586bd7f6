#pragma once

#include <macfd/field/storage.hpp>
#include <macfd/petsc/communicator.hpp>

#include <petscdmda.h>

#include <numeric>
#include <vector>

namespace macfd::detail {

/// The fewest cells of a box along an axis that is split: a full halo then lies within one neighbour, short of its
/// wall.
inline constexpr Index thinnest_box = halo_width + 1;

/// Which rank holds which cells, as a DMDA lays them out. Missing axes count as one cell on one rank.
///
/// A DMDA keeps index tables as large as several fields, so it is dropped as soon as it has answered.
template <int Dim>
struct Decomposition {
  using Widths = std::array<std::vector<PetscInt>, 3>;

  std::array<bool, 3> wraps{};
  Widths widths;                                   ///< the cells of each box in a row of boxes, along each axis
  std::array<std::array<int, 2>, 3> neighbours{};  ///< below and above; negative beyond a wall
  Indices<Dim> place{};                            ///< of this rank among the boxes

  /// PETSc chooses the number of ranks along an axis where `ranks` is 0, and the widths unless they are given.
  MACFD_SETUP Decomposition(const Communicator& communicator, const Indices<Dim>& cells,
                            const std::array<bool, 3>& periodic_axes, const Indices<Dim>& ranks, Widths given = {})
      : wraps(periodic_axes), widths(std::move(given)) {
    std::array<PetscInt, 3> n{1, 1, 1};
    std::array<PetscInt, 3> m{1, 1, 1};
    for (int axis = 0; axis < Dim; ++axis) {
      n[axis] = static_cast<PetscInt>(cells[axis]);
      m[axis] = ranks[axis] > 0 ? static_cast<PetscInt>(ranks[axis]) : PETSC_DECIDE;
    }
    const auto ends = [&](int axis) { return wraps[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE; };
    const auto wanted = [&](int axis) { return widths[axis].empty() ? nullptr : widths[axis].data(); };
    const QuietErrors quiet;
    Owned<DM, DMDestroy> dm;
    check(DMDACreate3d(communicator.handle(), ends(0), ends(1), ends(2), DMDA_STENCIL_STAR, n[0], n[1], n[2], m[0],
                       m[1], m[2], 1, 1, wanted(0), wanted(1), wanted(2), dm.out()));
    check(DMSetUp(dm));

    std::array<const PetscInt*, 3> ranges{};
    std::array<PetscInt, 3> corner{};
    const PetscMPIInt* around = nullptr;  // 3 by 3 by 3, x fastest
    check(DMDAGetInfo(dm, nullptr, nullptr, nullptr, nullptr, &m[0], &m[1], &m[2], nullptr, nullptr, nullptr, nullptr,
                      nullptr, nullptr));
    check(DMDAGetOwnershipRanges(dm, &ranges[0], &ranges[1], &ranges[2]));
    check(DMDAGetCorners(dm, &corner[0], &corner[1], &corner[2], nullptr, nullptr, nullptr));
    check(DMDAGetNeighbors(dm, &around));
    for (int axis = 0, step = 1; axis < Dim; ++axis, step *= 3) {
      widths[axis].assign(ranges[axis], ranges[axis] + m[axis]);
      neighbours[axis] = {around[13 - step], around[13 + step]};
      while (start(axis, place[axis]) < corner[axis]) ++place[axis];
    }
  }

  Index ranks(int axis) const { return static_cast<Index>(widths[axis].size()); }

  /// The first cell of box number `k` along an axis.
  Index start(int axis, Index k) const {
    return std::accumulate(widths[axis].begin(), widths[axis].begin() + k, Index{0});
  }

  Box<Dim> box_at(const Indices<Dim>& where) const {
    Box<Dim> box;
    for (int axis = 0; axis < Dim; ++axis) {
      box.first[axis] = start(axis, where[axis]);
      box.count[axis] = widths[axis][where[axis]];
    }
    return box;
  }

  int rank_at(const Indices<Dim>& where) const {
    Index rank = 0;
    for (int axis = Dim - 1; axis >= 0; --axis) rank = rank * ranks(axis) + where[axis];
    return static_cast<int>(rank);
  }

  /// Whether this rank's box ends at a wall, and so holds that wall's faces too.
  bool holds_upper_wall(int axis) const { return !wraps[axis] && place[axis] + 1 == ranks(axis); }

  bool is_thin(int axis) const { return ranks(axis) > 1 && std::ranges::min(widths[axis]) < thinnest_box; }
};

/// Fills the zeros of `ranks` from `axis` down so that their product is `count` and no box is thin, if that can be
/// done.
template <int Dim>
bool fit_ranks(const Indices<Dim>& cells, Index count, Indices<Dim>& ranks, int axis = Dim - 1) {
  if (axis < 0) return count == 1;
  const Index given = ranks[axis];
  for (ranks[axis] = std::clamp<Index>(cells[axis] / thinnest_box, 1, count); ranks[axis] >= 1; --ranks[axis]) {
    if (count % ranks[axis] != 0 || (given != 0 && ranks[axis] != given)) continue;
    if (fit_ranks<Dim>(cells, count / ranks[axis], ranks, axis - 1)) return true;
  }
  ranks[axis] = given;
  return false;
}

/// PETSc's own choice, unless that leaves a box thin where another does not.
template <int Dim>
MACFD_SETUP Decomposition<Dim> decompose(const Communicator& communicator, const Grid<Dim>& whole,
                                         const Indices<Dim>& ranks) {
  const std::string cells = joined(whole.cells());
  require(whole.cell_count() <= std::numeric_limits<PetscInt>::max(), "cells ", cells,
          " are more than this PETSc can index: it needs --with-64-bit-indices");
  Indices<Dim> fitting = ranks;
  require(fit_ranks<Dim>(whole.cells(), communicator.size(), fitting), communicator.size(), " ranks",
          ranks == Indices<Dim>{} ? "" : message(" arranged as ", joined(ranks)), " cannot share ", cells,
          " cells: they must form a block, with at least ", thinnest_box,
          " cells a rank along each axis that is split");
  std::array<bool, 3> wraps{};
  for (int axis = 0; axis < Dim; ++axis) wraps[axis] = whole.is_periodic(axis);
  try {
    Decomposition<Dim> chosen(communicator, whole.cells(), wraps, ranks);
    bool thin = false;
    for (int axis = 0; axis < Dim; ++axis) thin = thin || chosen.is_thin(axis);
    if (!thin) return chosen;
  } catch (const petsc::Error&) {  // NOLINT(bugprone-empty-catch): on all ranks, its choice had a rank without cells
  }
  return {communicator, whole.cells(), wraps, fitting};
}

}  // namespace macfd::detail
