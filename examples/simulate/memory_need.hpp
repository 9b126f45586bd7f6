#pragma once

#include <macfd/nonlinear/anderson.hpp>
#include <macfd/scheme.hpp>

namespace simulate {

/// The bytes of a run's fields.
struct MemoryNeed {
  double written = 0;    ///< they take up the machine's memory
  double allocated = 0;  ///< with the part of GMRES's basis that only hard steps reach; they count against `ulimit -v`
};

/// The values of one field with its halo.
template <int Dim>
double padded_values(const macfd::Grid<Dim>& grid) {
  return static_cast<double>(macfd::Box<Dim>{.count = macfd::detail::padded_shape(grid)}.size());
}

/// The same on all the levels of a multigrid hierarchy.
template <int Dim>
double values_on_all_levels(const macfd::Grid<Dim>& grid) {
  macfd::GridOptions<Dim> level{.cells = grid.box().count};
  for (int axis = 0; axis < Dim; ++axis)
    level.length[axis] = grid.spacing(axis) * static_cast<double>(level.cells[axis]);
  double values = padded_values(grid);
  while (std::ranges::max(level.cells) > 1) {
    level.cells = macfd::detail::coarser_cells(macfd::Grid<Dim>(level));
    values += padded_values(macfd::Grid<Dim>(level));
  }
  return values;
}

/// What this process needs for a state and a stepper.
/// A direct solver's matrix comes on top, and is checked by that solver.
template <int Dim>
MemoryNeed memory_need(const macfd::Grid<Dim>& grid, bool multigrid, bool anderson) {
  const int solver_vectors = 1 + (anderson ? 2 * macfd::Anderson<>{}.depth : 0);
  constexpr int unknowns = Dim + 1;
  const double values = padded_values(grid);
  // Two time levels, the known terms, the iterate and its residual; ū⁰, the sound speed and the line search's density;
  // the predictor's differences.
  double bytes = values * (sizeof(double) * ((5.0 + solver_vectors) * unknowns + Dim + 2) +
                           sizeof(float) * (macfd::detail::highest_degree<Dim> - 1.0) * unknowns);
  if (!multigrid) return {bytes, bytes};
  bytes += sizeof(float) * (2 * values + (4 + 3 * Dim) * values_on_all_levels(grid));
  const auto with_basis = [&](int iterations) {
    return bytes + (2.0 * iterations + 1) * unknowns * sizeof(float) * values;
  };
  const int restart = macfd::MultigridGmres{}.restart_on(grid);
  return {with_basis(std::min(restart, 8)), with_basis(restart)};
}

}  // namespace simulate
