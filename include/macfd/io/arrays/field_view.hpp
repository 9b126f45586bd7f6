#pragma once

#include <macfd/field/field.hpp>
#include <macfd/io/arrays/array_view.hpp>

namespace macfd::detail {

/// What files call tracer k: "tracer", "tracer_1", and so on.
inline std::string tracer_label(std::size_t k) { return k == 0 ? "tracer" : message("tracer_", k); }

/// Where this process's values start in the whole array.
template <int Dim>
Indices<3> first_of(const Grid<Dim>& grid) {
  return in_space(grid.box().first, 0);
}

/// The number of values along each axis at a location, on all processes together.
template <int Dim>
Indices<Dim> whole_extents(const Grid<Dim>& grid, unsigned axes) {
  Indices<Dim> count = grid.cells();
  for (int axis = 0; axis < Dim; ++axis) count[axis] += is_staggered(axes, axis) && !grid.is_periodic(axis);
  return count;
}

/// The same without those on an upper wall.
template <int Dim>
Indices<3> stored_shape(const Grid<Dim>& grid, unsigned axes) {
  Indices<3> count = in_space(grid.cells(), 1);
  for (int axis = 0; axis < Dim; ++axis) count[axis] += is_staggered(axes, axis) && grid.is_open(axis, 1);
  return count;
}

/// For a grid with bodies: in each cell that is shown as solid the body's number, from 1, and elsewhere 0.
template <int Dim>
std::optional<Storage<Dim, float>> covered_cells(const Grid<Dim>& grid) {
  if (!grid.solid()) return std::nullopt;
  Storage<Dim, float> cells(grid, {});
  cells.fill(0);
  for (const auto& run : grid.solid()->covered)
    std::fill_n(cells.origin() + run.offset, run.count, static_cast<float>(run.body + 1));
  return cells;
}

/// This process's values of a field.
template <int Dim, Floating T>
ArrayView<T> values_of(const Storage<Dim, T>& field) {
  return {field.origin(), in_space(field.extents(), 1), in_space(field.strides(), 0)};
}

/// The same without those on an upper wall.
template <int Dim, Floating T>
ArrayView<T> off_upper_walls(const Storage<Dim, T>& field) {
  return values_of(field).part({}, in_space(swept_extents(field.grid(), field.rule.axes), 1));
}

}  // namespace macfd::detail
