#pragma once

#include <macfd/model/state.hpp>

#include <algorithm>

namespace macfd {
namespace detail {

/// The crossing rate between the walls of `rule_of(component)`.
template <int Dim, Floating T, class Rules>
double crossing_rate_between(const State<Dim, T>& state, const Rules& rule_of) {
  const Grid<Dim>& grid = state.grid();
  const auto formula = [](auto u) {
    return per_axis<Dim>([&]<int I>(Axis<I> i) {
      constexpr MeasureAt<Dim, 0, I, Measure::inverse> inverse{};
      const auto finer =
          max(node<Face<I>::axes>(ShiftOp<I, -1>{}, inverse), node<Face<I>::axes>(ShiftOp<I, 0>{}, inverse));
      return node<Face<I>::axes>(KeepOp<true>{}, product_over_axes<Dim, Face<I>::axes, Measure::share>(),
                                 absolute(u[i]) * finer);
    });
  };
  const auto rates =
      sweep_over<double>(grid, swept_extents(grid), formula, sinks_of<Dim>([](int) { return Reduce<Fold::maximum>{}; }),
                         view(state.velocity));
  double rate = 0;
  for (const double along : rates) rate = std::max(rate, along);
  together(rule_of(0).given != 0 ? grid.partition() : nullptr, [&] {
    for (int k = 0; k < 2 * Dim; ++k) {
      if (!rule_of(0).has_data(k / 2, k % 2)) continue;
      for_each_at_side(grid, k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        const Point<3> x = on_three_axes(grid.position(at.face, 1U << (k / 2)));
        for (int i = 0; i < Dim; ++i) {
          const double speed = std::abs((*rule_of(i).data)(k / 2, k % 2, state.time, x));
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
  return detail::crossing_rate_between(state, [&](int i) -> const detail::WallRule& { return state.past.walls[i]; });
}

}  // namespace macfd
