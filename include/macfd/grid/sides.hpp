#pragma once

#include <macfd/core/function_ref.hpp>
#include <macfd/grid/grid.hpp>

#include <type_traits>

// Loops over the values next to one side of the box.

namespace macfd::detail {

/// This process's first or last layer of values along an axis, at a location that is not staggered along it.
template <int Dim>
Box<Dim> layer_along_side(const Grid<Dim>& grid, int axis, int side, unsigned axes = Cell::axes) {
  Box<Dim> layer{.count = swept_extents(grid, axes)};
  layer.first[axis] = side * (layer.count[axis] - 1);
  layer.count[axis] = 1;
  return layer;
}

/// The width along an axis of the volume that a value stands for. On a side that is half a cell.
template <int Dim>
double control_width(const Grid<Dim>& grid, const Indices<Dim>& index, unsigned axes, int axis) {
  const AxisCells& cells = grid.along(axis);
  const Index k = grid.box().first[axis] + index[axis];
  const bool on_faces = is_staggered(axes, axis);
  return cells.extent(k, on_faces) * (on_faces && !cells.wraps && (k == 0 || k == cells.count) ? 0.5 : 1);
}

template <int Dim>
double control_volume(const Grid<Dim>& grid, const Indices<Dim>& index, unsigned axes) {
  double volume = 1;
  for (int axis = 0; axis < Dim; ++axis) volume *= control_width(grid, index, axes, axis);
  return volume;
}

/// A value next to a side, and the piece of the side that is its own.
template <int Dim>
struct AtSide {
  Indices<Dim> inner;
  Indices<Dim> face;   ///< the index of the piece, for what is staggered across the side
  Indices<Dim> ghost;  ///< of the value beyond
  double outward;      ///< −1 or 1
  double width;        ///< of the cells along the side
  double area;

  /// The same indices, with that along another axis taken from `index`.
  AtSide moved(int axis, const Indices<Dim>& index) const {
    AtSide there = *this;
    for (Indices<Dim>* place : {&there.inner, &there.face, &there.ghost}) (*place)[axis] += index[axis] - inner[axis];
    return there;
  }
};

/// Calls `f` for each value at a location along this process's part of a side, if it has one.
template <int Dim>
MACFD_OUTLINE void for_each_at_side(const Grid<Dim>& grid, int axis, int side, unsigned axes,
                                    std::type_identity_t<FunctionRef<const AtSide<Dim>&>> f) {
  if (!grid.touches_side(axis, side)) return;
  for_each_index(layer_along_side(grid, axis, side, axes), [&](const Indices<Dim>& index) {
    const double width = control_width(grid, index, axes, axis);
    AtSide<Dim> at{index, index, index, 2.0 * side - 1, width, control_volume(grid, index, axes) / width};
    at.face[axis] += side;
    at.ghost[axis] += 2 * side - 1;
    f(at);
  });
}

/// Replaces each value by its sum over all processes.
template <int Dim>
void sum_over_processes(const Grid<Dim>& grid, std::span<double> values) {
  if (grid.partition()) grid.partition()->sum(values);
}

template <int Dim>
bool holds_on_any_process(const Grid<Dim>& grid, bool holds) {
  double count = holds ? 1 : 0;
  sum_over_processes(grid, {&count, 1});
  return count > 0;
}

/// The values that any process has, ascending and each once.
template <int Dim>
MACFD_SETUP std::vector<double> united_over_processes(const Grid<Dim>& grid, std::vector<double> values) {
  const auto tidy = [&] {
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
  };
  tidy();
  if (!grid.partition()) return values;
  std::vector<double> before(grid.partition()->size() + 1);  // how many the lower ranks have
  std::fill(before.begin() + grid.partition()->rank() + 1, before.end(), static_cast<double>(values.size()));
  sum_over_processes(grid, before);
  values.insert(values.begin(), static_cast<std::size_t>(before[grid.partition()->rank()]), 0.0);
  values.resize(static_cast<std::size_t>(before.back()));
  sum_over_processes(grid, values);
  tidy();
  return values;
}

/// A number for one component of the velocity at a face or a centre on a side, which is the same on all processes.
template <int Dim>
double piece_of_side(const Grid<Dim>& grid, int axis, int side, int component, const Point<Dim>& x) {
  Index number = (2 * axis + side) * Dim + component;
  for (int along = 0; along < Dim; ++along) {
    if (along == axis) continue;
    const AxisCells& cells = grid.along(along);
    const Index k = cells.cell_at(x[along]);
    const Index halves = std::lround(2 * (x[along] - cells.face(k)) / cells.width(k));
    number = number * (2 * std::ranges::max(grid.cells()) + 1) + 2 * k + halves;
  }
  return static_cast<double>(number);
}

template <int Dim>
void require_side(const Grid<Dim>& grid, int axis, int side) {
  require(axis >= 0 && axis < Dim && (side == 0 || side == 1), "a grid of dimension ", Dim, " has no side ", side,
          " of axis ", axis);
  require(!grid.is_periodic(axis), "the ", axis_name(axis), " axis is periodic, and so has no sides");
}

}  // namespace macfd::detail
