#pragma once

#include <macfd/model/unknowns.hpp>
#include <macfd/operators/reductions.hpp>

namespace macfd::detail {

/// How a flow moves and changes, as means over the box. The choice of a step, the test for a steady state and the
/// check of the energy all start from it.
struct Motion {
  double shear = 0;            ///< of |∇u|²
  double velocity_change = 0;  ///< of ρ|δū|²
  double uneven_change = 0;    ///< the same, without the change that the whole fluid shares
  double pressure_change = 0;  ///< the variance of the change in the unknown that the pressure follows from
  double mean_pressure_change = 0;
  double density_ratio = 1;  ///< the largest density over the least
  double largest_density = 0;
};

/// The motion of x. Its change is `change` − weight · `before`, and ρ is that of `before`. The halos of x are
/// filled, and those of the other two velocities as far as their means in the cells need.
template <int Dim, Floating T>
MACFD_OUTLINE Motion motion_of(const Fields<Dim, T>& x, const Fields<Dim, T>& change, double weight,
                               const Fields<Dim, T>& before, int pressure_part) {
  const auto formula = [](auto rho, auto u, auto next_p, auto next_u, auto old_rho, auto old_p, auto old_u, auto w) {
    const auto d_p = next_p - w * old_p;
    const auto d_u = cell_average(next_u - w * old_u);
    const auto shear = sum_over_axes<Dim>([&]<int I>(Axis<I> i) {
      return sum_over_axes<Dim>([&]<int J>(Axis<J>) {
        const auto slope = square(difference<J>(u[i]));
        if constexpr (I == J)
          return by_volume(slope);
        else  // by the mean of two edges, so that both walls count
          return by_volume(average<J>(slope));
      });
    });
    return outputs_of(rho, -rho, shear, by_volume(d_p), by_volume(square(d_p)), by_volume(old_rho),
                      by_volume(old_rho * component_sum(square(d_u))),
                      per_axis<Dim>([&](auto i) { return by_volume(old_rho * d_u[i]); }));
  };
  const auto sinks = sinks_of<Dim + 7>([]<int K>(Axis<K>) { return Reduce<(K < 2 ? Fold::maximum : Fold::sum)>{}; });
  const auto sums = sweep<double, Copies::second_for_plain>(
      x.grid(), formula, sinks, density_of(x), velocity_of(x), view_as<0>(part(change, pressure_part)),
      velocity_of(change), density_of(before), view_as<0>(part(before, pressure_part)), velocity_of(before), weight);
  const auto mean = [&](int k) { return sums[k] / static_cast<double>(x.grid().cell_count()); };
  double shared = 0;
  for (int i = 0; i < Dim; ++i) shared += mean(7 + i) * (mean(7 + i) / mean(5));
  return {.shear = mean(2),
          .velocity_change = mean(6),
          .uneven_change = std::max(mean(6) - shared, 0.0),
          .pressure_change = std::max(mean(4) - mean(3) * mean(3), 0.0),
          .mean_pressure_change = mean(3),
          .density_ratio = -sums[0] / sums[1],
          .largest_density = sums[0]};
}

}  // namespace macfd::detail
