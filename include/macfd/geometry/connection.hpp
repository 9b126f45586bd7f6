#pragma once

#include <macfd/field/halo.hpp>

#include <vector>

namespace macfd::detail {

/// Marks with 1 the cells that the fluid joins to an outflow. `solid[i]` is not zero on the solid faces normal to axis
/// i, and has its halo filled.
template <int Dim>
MACFD_SETUP Storage<Dim, float> joined_to_outflows(const Grid<Dim>& grid,
                                                   const std::vector<Storage<Dim, float>>& solid) {
  Storage<Dim, float> joined(grid, {});
  std::vector<Indices<Dim>> front;
  const auto enter = [&](const Indices<Dim>& cell, int axis, const Indices<Dim>& face) {
    if (joined[cell] != 0 || solid[axis][face] != 0) return;
    joined[cell] = 1;
    front.push_back(cell);
  };
  // Each round floods this process's box from its sides, across which the halo brings what others have reached.
  for (double entered = 1; entered > 0;) {
    fill_halo(joined, {.held = sides_of_kind(grid, BoundaryKind::outflow)}, 1);
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      const bool leaves = grid.touches_side(axis, k % 2) && grid.kind(axis, k % 2) == BoundaryKind::outflow;
      for_each_index(layer_along_side(grid, axis, k % 2), [&](const Indices<Dim>& cell) {
        Indices<Dim> face = cell;
        Indices<Dim> beyond = cell;
        face[axis] += k % 2;
        beyond[axis] += 2 * (k % 2) - 1;
        if (leaves || joined[beyond] != 0) enter(cell, axis, face);
      });
    }
    entered = static_cast<double>(front.size());
    while (!front.empty()) {
      const Indices<Dim> cell = front.back();
      front.pop_back();
      for (int k = 0; k < 2 * Dim; ++k) {
        Indices<Dim> face = cell;
        Indices<Dim> next = cell;
        face[k / 2] += k % 2;
        next[k / 2] += 2 * (k % 2) - 1;
        if (next[k / 2] >= 0 && next[k / 2] < grid.box().count[k / 2]) enter(next, k / 2, face);
      }
    }
    sum_over_processes(grid, {&entered, 1});
  }
  return joined;
}

/// Throws unless all that enters through an inflow can reach an outflow, if the grid has both. A cell that is open to
/// an inflow alone is a sliver, and is closed instead.
template <int Dim>
MACFD_SETUP void require_inflows_joined(const Grid<Dim>& grid, const std::vector<Storage<Dim, float>>& solid) {
  if (sides_of_kind(grid, BoundaryKind::inflow) == 0) return;
  const bool has_outflow = sides_of_kind(grid, BoundaryKind::outflow) != 0;
  const Storage<Dim, float> joined = joined_to_outflows(grid, solid);
  for (int k = 0; k < 2 * Dim; ++k) {
    const int axis = k / 2;
    if (grid.kind(axis, k % 2) != BoundaryKind::inflow) continue;
    const std::string name = message("the ", side_name(k % 2), ' ', axis_name(axis), " inflow");
    double open = 0;
    together(grid.partition(), [&] {
      for_each_at_side(grid, axis, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        if (solid[axis][at.face] != 0) return;
        int closed = 0;
        float body = 0;
        for (int other = 0; other < 2 * Dim; ++other) {
          Indices<Dim> face = at.inner;
          face[other / 2] += other % 2;
          const bool on_wall =
              grid.touches_wall(other / 2, other % 2) && face[other / 2] == other % 2 * grid.box().count[other / 2];
          closed += solid[other / 2][face] != 0 || on_wall;
          body = std::max(body, solid[other / 2][face]);
        }
        if (closed == 2 * Dim - 1) solid[axis][at.face] = body;
        if (solid[axis][at.face] != 0) return;
        ++open;
        if (has_outflow && joined[at.inner] == 0)
          refuse({"the bodies cut ", name, " off from every outflow, at (",
                  detail::joined(grid.position(at.face, 1U << axis), ", "), ')'});
      });
    });
    sum_over_processes(grid, {&open, 1});
    require(open > 0, "the bodies cover all of ", name, ", and so cut it off from every outflow");
  }
}

}  // namespace macfd::detail
