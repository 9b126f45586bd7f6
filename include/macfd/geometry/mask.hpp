#pragma once

#include <macfd/field/field.hpp>

namespace macfd::detail {

/// Whether a field has 0 in some cells, and one positive value in all others.
template <int Dim, Floating T>
bool is_mask(const CellField<Dim, T>& values) {
  T fluid = 0;
  bool has_solid = false;
  bool fits = true;
  for_each_index(Box<Dim>{.count = values.grid().cells()}, [&](const Indices<Dim>& cell) {
    if (fluid == 0) fluid = values[cell];
    has_solid = has_solid || values[cell] == 0;
    fits = fits && (values[cell] == 0 || values[cell] == fluid);
  });
  return fits && has_solid && fluid > 0;
}

/// Whether x lies in a mask's cell of 0, or on its faces.
template <int Dim, Floating T>
bool is_masked(const CellField<Dim, T>& mask, const Point<Dim>& x) {
  Box<Dim> touched;
  for (int axis = 0; axis < Dim; ++axis) {
    const AxisCells& cells = mask.grid().along(axis);
    const Index k = cells.cell_at(x[axis]);
    const double rounding = 1e-9 * cells.width(k) + 4 * std::numeric_limits<double>::epsilon() * std::abs(x[axis]);
    touched.first[axis] = k - (x[axis] <= cells.face(k) + rounding);
    touched.count[axis] = k + 1 + (x[axis] >= cells.face(k + 1) - rounding) - touched.first[axis];
  }
  bool solid = false;
  for_each_index(touched, [&](Indices<Dim> cell) {
    for (int axis = 0; axis < Dim; ++axis) cell[axis] = mask.grid().along(axis).folded(cell[axis]);
    solid = solid || mask[cell] == 0;
  });
  return solid;
}

}  // namespace macfd::detail
