#pragma once

#include <macfd/model/state.hpp>

#include <algorithm>

namespace macfd {
namespace detail {

/// The crossing rate of x at a time, between walls with one rule for each component.
template <int Dim, Floating T>
MACFD_OUTLINE double crossing_rate_between(const Fields<Dim, T>& x, double time,
                                           const PerAxis<const WallRule*, Dim>& rules) {
  const Grid<Dim>& grid = x.grid();
  const auto formula = [](auto u) {
    return per_axis<Dim>([&]<int I>(Axis<I> i) {
      constexpr MeasureAt<Dim, 0, I, Measure::inverse> inverse{};
      const auto finer =
          max(node<Face<I>::axes>(ShiftOp<I, -1>{}, inverse), node<Face<I>::axes>(ShiftOp<I, 0>{}, inverse));
      return node<Face<I>::axes>(KeepOp<true>{}, product_over_axes<Dim, Face<I>::axes, Measure::share>(),
                                 absolute(u[i]) * finer);
    });
  };
  const auto rates = sweep_over<double>(grid, swept_extents(grid), formula, maxima_of<Dim>(), velocity_of(x));
  double rate = 0;
  for (const double along : rates) rate = std::max(rate, along);
  together(rules[0]->given != 0 ? grid.partition() : nullptr, [&] {
    for (int k = 0; k < 2 * Dim; ++k) {
      if (!rules[0]->has_data(k / 2, k % 2)) continue;
      for_each_at_side(grid, k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        const Point<3> place = on_three_axes(grid.position(at.face, 1U << (k / 2)));
        for (int i = 0; i < Dim; ++i) {
          const double speed = std::abs((*rules[i]->data)(k / 2, k % 2, time, place));
          rate = std::max(rate, speed / control_width(grid, at.inner, Cell::axes, i));
        }
      });
    }
  });
  if (grid.partition()) grid.partition()->maximum({&rate, 1});
  return rate;
}

}  // namespace detail

/// The cells that the flow crosses per time: the largest |u_i|/h_i on any face, sliding wall or inflow. The Courant
/// number of a step is Δt times this.
template <int Dim, Floating T>
double crossing_rate(const State<Dim, T>& state) {
  detail::PerAxis<const detail::WallRule*, Dim> rules{};
  for (int i = 0; i < Dim; ++i) rules[i] = &state.past.walls[i];
  return detail::crossing_rate_between<Dim, T>(state, state.time, rules);
}

}  // namespace macfd
