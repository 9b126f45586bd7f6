#pragma once

#include <macfd/analysis/totals.hpp>

namespace macfd {

/// 𝔈(ρ, ū | r, Ū) = ∫½ρ|ū − Ū|² + B(ρ | r), with B(ρ | r) = H(ρ) − H(r) − H′(r)(ρ − r): the distance of a state from
/// the positive `density` r and the `velocity` Ū, both in cells.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double relative_energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state,
                       const CellField<Dim, T>& density, const CellVector<Dim, T>& velocity) {
  using namespace detail;
  require_on_grid(scheme.grid(), state);
  require_same_grid(scheme.grid(), density.grid());
  require_flow(density, velocity);
  const auto formula = [](auto rho, auto u_bar, auto h, auto r, auto reference_u_bar, auto h_of_r, auto p_of_r) {
    return components(by_volume(rho * component_sum(square(u_bar - reference_u_bar))),
                      by_volume(h - h_of_r - (h_of_r + p_of_r) / r * (rho - r)));
  };
  const Level<Dim, T> now(state, 0);
  const Law& law = scheme.law();
  const auto r = view(density);
  const auto [twice_kinetic, internal] =
      integrals<2>(state.grid(), formula, now.density(), now.cell_velocity(), potential(law, now.density()), r,
                   view(velocity), potential(law, r), pressure(law, r));
  return twice_kinetic / 2 + internal;
}

/// The same for a reference with its velocity on faces, whose cell average is Ū.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double relative_energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state,
                       const Unknowns<Dim, T>& reference) {
  return relative_energy(scheme, state, reference.density,
                         CellVector<Dim, T>(reference.grid(), cell_average(reference.velocity)));
}

/// The same for another state, whose Ū is its `cell_velocity()`.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double relative_energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state,
                       const State<Dim, T>& reference) {
  return relative_energy(scheme, state, reference.density, reference.cell_velocity());
}

}  // namespace macfd
