#pragma once

#include <macfd/field/halo.hpp>

namespace macfd::detail {

/// Whether a body goes on beyond a periodic side, without coming back in through the opposite one.
template <int Dim>
MACFD_SETUP bool is_cut_off(const Grid<Dim>& grid, const Region<Dim>& region, int axis) {
  constexpr double beyond = 1e-2;  // in cells
  bool cut = false;
  together(grid.partition(), [&] {
    for (const int side : {0, 1}) {
      const AxisCells& cells = grid.along(axis);
      const double step = (2 * side - 1) * beyond * cells.width(side * (cells.count - 1));
      for_each_index(layer_along_side(grid, axis, side), [&](const Indices<Dim>& cell) {
        const auto holds = [&](int end, double offset) {
          Point<Dim> x = place_on_side(grid, Cell::axes, axis, end, cell);
          x[axis] += offset;
          return region.contains(x);
        };
        if (cut || !holds(side, 0) || holds(1 - side, 0) || holds(1 - side, step)) return;
        try {
          cut = holds(side, step);
        } catch (const InvalidInput&) {  // it is defined in the box alone
          cut = false;
        }
      });
    }
  });
  return holds_on_any_process(grid, cut);
}

/// What is to be said of a grid's bodies. Throws InvalidInput for one that will not do in its box.
template <int Dim>
MACFD_SETUP Review review_bodies(const Grid<Dim>& grid) {
  Point<Dim> highest = grid.origin();
  for (int axis = 0; axis < Dim; ++axis) highest[axis] += grid.length()[axis];
  Review review;
  for (const Body<Dim>& body : grid.bodies()) {
    body.region.form().review(grid.origin(), highest, review);
    for (int axis = 0; axis < Dim; ++axis) {
      if (!grid.is_periodic(axis) || !is_cut_off(grid, body.region, axis)) continue;
      review.warnings.push_back(message("the periodic ", axis_name(axis), " side cuts the body '", body.name,
                                        "' off; only a repeated region comes back in through the opposite side"));
    }
  }
  std::vector<std::string> distinct;  // one hole may be cut out of several bodies
  for (std::string& warning : review.warnings) {
    if (std::ranges::count(distinct, warning) == 0) distinct.push_back(std::move(warning));
  }
  return {distinct, review.is_revised};
}

}  // namespace macfd::detail
