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

/// Whether all the faces of a cell in the box or its first layer of halo are in bodies.
template <int Dim>
bool is_sealed(const Grid<Dim>& grid, Indices<Dim> cell) {
  bool sealed = grid.solid() != nullptr;
  for (int k = 0; sealed && k < 2 * Dim; ++k) {
    Indices<Dim> face = cell;
    face[k / 2] += k % 2;
    sealed = is_solid(grid, k / 2, face);
  }
  return sealed;
}

/// The value at x of a field whose halo is filled. Cells that lie wholly in a body are left out.
template <int Dim, Floating T>
double interpolated(const Storage<Dim, T>& field, const Point<Dim>& x) {
  std::array<double, 2> sums{};
  for_each_corner(field.grid(), field.rule.axes, x, [&](const Indices<Dim>& index, double weight) {
    constexpr double negligible = 1e-100;  // so that a place deep in a body has the value that is stored there
    weight *= field.rule.axes == Cell::axes && is_sealed(field.grid(), index) ? negligible : 1;
    sums = {sums[0] + weight * field[index], sums[1] + weight};
  });
  return sums[0] / sums[1];
}

}  // namespace macfd::detail
