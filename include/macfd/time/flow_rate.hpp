#pragma once

#include <macfd/model/state.hpp>

namespace macfd {

/// The cells that the flow crosses per time: the largest |u_i|/h_i on any face or sliding wall. The Courant number of a
/// step is Δt times this.
template <int Dim, Floating T>
double crossing_rate(const State<Dim, T>& state) {
  using namespace detail;
  const Grid<Dim>& grid = state.grid();
  const auto fastest = evaluate<T>(grid, grid.extents(), absolute(view(state.velocity)),
                                   sinks_of<Dim>([](int) { return Reduce<Fold::maximum>{}; }));
  double rate = 0;
  for (int i = 0; i < Dim; ++i) rate = std::max(rate, fastest[i] / grid.spacing(i));
  together(slides(grid.boundaries()) ? grid.partition() : nullptr, [&] {
    for (int wall = 0; wall < 2 * Dim; ++wall) {
      const int axis = wall / 2;
      const int side = wall % 2;
      if (!grid.boundaries()[axis][side].velocity || !grid.touches_wall(axis, side)) continue;
      Box<Dim> faces{.count = grid.extents()};
      faces.first[axis] = side * faces.count[axis];
      faces.count[axis] = 1;
      for_each_index(faces, [&](const Indices<Dim>& index) {
        const Vector<Dim> velocity =
            wall_velocity(grid.boundaries(), axis, side, state.time, grid.position(index, 1U << axis));
        for (int i = 0; i < Dim; ++i) rate = std::max(rate, std::abs(velocity[i]) / grid.spacing(i));
      });
    }
  });
  if (grid.partition()) grid.partition()->maximum({&rate, 1});
  return rate;
}

}  // namespace macfd
