#pragma once

#include <macfd/field/halo.hpp>

namespace macfd::detail {

/// Calls `f(index, weight)` for the 2^Dim values at a location that surround x, with the weights of a linear
/// interpolation. x lies in this process's box, and the indices reach one layer into the halo.
template <int Dim, class F>
void for_each_corner(const Grid<Dim>& grid, unsigned axes, const Point<Dim>& x, const F& f) {
  Box<Dim> corners{.count = on_every_axis<Index, Dim>(2)};
  Vector<Dim> upper{};
  for (int axis = 0; axis < Dim; ++axis) {
    const AxisCells& cells = grid.along(axis);
    const bool on_faces = is_staggered(axes, axis);
    const auto node = [&](Index k) {
      if (k < 0 && grid.is_open(axis, 0)) return cells.face(0);
      return k == cells.count && grid.is_open(axis, 1) ? cells.face(k) : cells.node(k, on_faces);
    };
    Index k = cells.cell_at(x[axis]);
    k -= !on_faces && x[axis] < cells.centre(k);
    corners.first[axis] = k - grid.box().first[axis];
    upper[axis] = std::clamp((x[axis] - node(k)) / (node(k + 1) - node(k)), 0.0, 1.0);
  }
  for_each_index(corners, [&](const Indices<Dim>& index) {
    double weight = 1;
    for (int axis = 0; axis < Dim; ++axis) weight *= index[axis] == corners.first[axis] ? 1 - upper[axis] : upper[axis];
    f(index, weight);
  });
}

}  // namespace macfd::detail
