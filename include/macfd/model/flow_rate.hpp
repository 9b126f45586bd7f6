#pragma once

#include <macfd/model/state.hpp>

#include <algorithm>

namespace macfd {
namespace detail {

/// The crossing rate between the walls of `rule_of(component)`.
template <int Dim, Floating T, class Rules>
double crossing_rate_between(const State<Dim, T>& state, const Rules& rule_of) {
  const Grid<Dim>& grid = state.grid();
  auto fastest = evaluate<T>(grid, grid.extents(), absolute(view(state.velocity)),
                             sinks_of<Dim>([](int) { return Reduce<Fold::maximum>{}; }));
  together(rule_of(0).given != 0 ? grid.partition() : nullptr, [&] {
    for (int wall = 0; wall < 2 * Dim; ++wall) {
      const int axis = wall / 2;
      const int side = wall % 2;
      if (!rule_of(0).has_data(axis, side) || !grid.touches_wall(axis, side)) continue;
      for_each_index(layer_along_wall(grid, axis, side), [&](Indices<Dim> index) {
        index[axis] += side;
        const Point<3> x = on_three_axes(grid.position(index, 1U << axis));
        for (int i = 0; i < Dim; ++i)
          fastest[i] = std::max(fastest[i], std::abs((*rule_of(i).data)(axis, side, state.time, x)));
      });
    }
  });
  double rate = 0;
  for (int i = 0; i < Dim; ++i) rate = std::max(rate, fastest[i] / grid.spacing(i));
  if (grid.partition()) grid.partition()->maximum({&rate, 1});
  return rate;
}

}  // namespace detail

/// The cells that the flow crosses per time: the largest |u_i|/h_i on any face or sliding wall. The Courant number of a
/// step is Δt times this.
template <int Dim, Floating T>
double crossing_rate(const State<Dim, T>& state) {
  return detail::crossing_rate_between(state, [&](int i) -> const detail::WallRule& { return state.past.walls[i]; });
}

}  // namespace macfd
