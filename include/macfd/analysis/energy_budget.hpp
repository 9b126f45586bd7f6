#pragma once

#include <macfd/analysis/totals.hpp>

namespace macfd {

/// Where the energy went in one step. For a backward Euler step that is solved exactly, each of the seven losses is at
/// least 0, and `defect()` is 0. For a BDF2 step the terms are the same integrals, but no identity ties them.
struct EnergyBudget {
  double change = 0;  ///< Eⁿ − Eⁿ⁻¹

  double shear = 0;              ///< Δt μ ∫|∇_ε u|²
  double bulk = 0;               ///< Δt (μ + λ) ∫(div_T u)²
  double density_diffusion = 0;  ///< Δt ε ∫∇_E ρ · ∇_E H′(ρ)
  double density_upwinding = 0;  ///< Δt ∫u · (∇_E p − ρ_σ ∇_E H′), with ρ_σ the density in the mass flux
  double density_in_time = 0;    ///< ∫B(ρⁿ⁻¹ | ρⁿ)
  double velocity_in_time = 0;   ///< ∫½ρⁿ⁻¹|ūⁿ − ūⁿ⁻¹|²
  double velocity_upwinding =
      0;  ///< Δt Σ_i ∫ρ_σ u ({ū_i} − ū_i,σ) · ∇_E ū_i, with ū_σ the velocity in the momentum flux

  double source_work = 0;  ///< Δt ∫(f + {ρ}g) · u + s (H′ − ½|ū|²), with s the mass source
  double wall_work = 0;    ///< of sliding walls

  double dissipation() const {
    return shear + bulk + density_diffusion + density_upwinding + density_in_time + velocity_in_time +
           velocity_upwinding;
  }

  /// What the energy identity fails to close by.
  double defect() const { return change + dissipation() - source_work - wall_work; }
};

namespace detail {

/// Σ U · ∂u/∂n over the sliding walls, times the area. The halos of the velocity are filled.
template <int Dim, Floating T>
double wall_shear_power(const State<Dim, T>& state) {
  const Grid<Dim>& grid = state.grid();
  double power = 0;
  for (int wall = 0; wall < 2 * Dim; ++wall) {
    const int axis = wall / 2;
    const int side = wall % 2;
    if (!grid.boundaries()[axis][side].velocity || !grid.touches_wall(axis, side)) continue;
    for (int i = 0; i < Dim; ++i) {
      if (i == axis) continue;
      const Storage<Dim, T>& u = part(state, i + 1);
      for_each_index(layer_along_wall(grid, axis, side), [&](Indices<Dim> index) {
        const double inside = u[index];
        index[axis] += 2 * side - 1;
        const double ghost = u[index];
        power +=
            (ghost + inside) / 2 * (ghost - inside) * grid.cell_volume() / (grid.spacing(axis) * grid.spacing(axis));
      });
    }
  }
  if (grid.partition()) grid.partition()->sum({&power, 1});
  return power;
}

template <int Dim, Floating T, class Law>
double source_power(const Sources<Dim>& sources, const Law& law, const State<Dim, T>& state) {
  double power = 0;
  const auto at_the_time = [&](const auto& f) { return [&](const Point<Dim>& x) { return f(state.time, x); }; };
  if (sources.force || sources.acceleration) {
    FaceVector<Dim> force(state.grid());
    if (sources.acceleration) {
      sample(force, at_the_time(sources.acceleration));
      power += inner_product(face_average(state.density) * force, state.velocity);
    }
    if (sources.force) {
      sample(force, at_the_time(sources.force));
      power += inner_product(force, state.velocity);
    }
  }
  if (sources.mass) {
    CellField<Dim> source(state.grid());
    sample(source, at_the_time(sources.mass));
    const auto slope = (potential(law, state.density) + pressure(law, state.density)) / state.density;
    power += inner_product(source, slope - 0.5 * component_sum(square(cell_average(state.velocity))));
  }
  return power;
}

/// The sum over the axes of a vector's values on each cell's lower faces. Its integral is the vector's, if that
/// vanishes on walls.
template <int Dim>
constexpr auto over_faces(const auto& vector) {
  return sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return lower_face<I>(vector[i]); });
}

}  // namespace detail

/// The budget of the step that led to `state`; all zero before the first.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection>
MACFD_OUTLINE EnergyBudget energy_budget(const Scheme<Dim, T, Law, Convection>& scheme, const State<Dim, T>& state) {
  using namespace detail;
  require_on_grid(scheme.grid(), state);
  if (state.past.levels == 0) return {};
  const Level<Dim, T> before(state, 1);
  fill_halos(state, stencil_width<Convection>, state.time);
  const Coefficients& k = Access::coefficients(scheme);

  const auto formula = [](auto rho, auto u, auto old_rho, auto old_u_bar, auto pressure_now, auto potential_now,
                          auto old_potential, auto caution) {
    const auto law = stage(components(pressure_now, potential_now, (potential_now + pressure_now) / rho));
    const auto p = law[Axis<0>{}];
    const auto h = law[Axis<1>{}];
    const auto slope = law[Axis<2>{}];  // H′
    const auto u_bar = stage(cell_average(u));
    const auto flux = stage(Convection::face_density(rho, u, caution) * u);
    const auto carried_short = sum_over_axes<Dim>([&](auto i) {
      return over_faces<Dim>(flux * (face_average(u_bar[i]) - Convection::face_velocity(u_bar[i], flux)) *
                             gradient(u_bar[i]));
    });
    return outputs_of(
        rho * component_sum(square(u_bar)) - old_rho * component_sum(square(old_u_bar)), h - old_potential,
        over_faces<Dim>(u * laplacian(u)), square(divergence(u)), over_faces<Dim>(gradient(rho) * gradient(slope)),
        over_faces<Dim>(u * gradient(p) - flux * gradient(slope)), slope * (rho - old_rho) - (h - old_potential),
        old_rho * component_sum(square(u_bar - old_u_bar)), carried_short);
  };
  const auto rho = view(state.density);
  const auto sums = integrals<9>(state.grid(), formula, rho, view(state.velocity), before.density(),
                                 before.cell_velocity(), pressure(scheme.law(), rho), potential(scheme.law(), rho),
                                 potential(scheme.law(), before.density()), k.caution);
  const double dt = state.past.steps[0];
  const double wall_work = dt * k.mu * wall_shear_power(state);
  return {.change = sums[0] / 2 + sums[1],
          .shear = wall_work - dt * k.mu * sums[2],  // summation by parts
          .bulk = dt * k.kappa * sums[3],
          .density_diffusion = dt * k.epsilon * sums[4],
          .density_upwinding = dt * sums[5],
          .density_in_time = sums[6],
          .velocity_in_time = sums[7] / 2,
          .velocity_upwinding = dt * sums[8],
          .source_work = dt * source_power(scheme.options().sources, scheme.law(), state),
          .wall_work = wall_work};
}

}  // namespace macfd
