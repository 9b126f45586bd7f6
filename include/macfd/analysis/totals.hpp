#pragma once

#include <macfd/model/scheme.hpp>
#include <macfd/operators/reductions.hpp>

namespace macfd {
namespace detail {

template <class Inertia, int Dim, Floating T>
MACFD_OUTLINE double kinetic_energy_with(const State<Dim, T>& state) {
  const Level<Dim, T> now(state, 0);
  const auto formula = [](auto rho, auto v) { return components(twice_kinetic<Inertia>(rho, v)); };
  return integrals<1>(state.grid(), formula, now.density(), Inertia::velocity_at(now))[0] / 2;
}

/// The density from which a grid with open sides measures the potential energy: that outside the middle of its first
/// outflow, or else inflow, at time 0.
template <int Dim>
MACFD_OUTLINE std::optional<double> reference_density(const Grid<Dim>& grid) {
  for (const BoundaryKind kind : {BoundaryKind::outflow, BoundaryKind::inflow}) {
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid.kind(k / 2, k % 2) == kind)
        return outside_density(grid.boundaries(), k / 2, k % 2, 0, middle_of_side(grid, k / 2, k % 2));
    }
  }
  return std::nullopt;
}

/// H′ there, or 0.
template <int Dim, Floating T>
double reference_slope(const FlowSetup<Dim, T>& setup) {
  const std::optional<double> density = reference_density(setup.grid);
  return density ? setup.law.slope(*density) : 0;
}

}  // namespace detail

/// ∫ρ.
template <int Dim, Floating T>
MACFD_OUTLINE double mass(const State<Dim, T>& state) {
  return integral(state.density);
}

namespace detail {

template <class S, int Dim, Floating T>
double with_potential_energy(double kinetic, const S& scheme, const State<Dim, T>& state) {
  const double closed = kinetic + integral(apply_law<Of::potential>(fastest(scheme.law()), state.density));
  const std::optional<double> outside = reference_density(scheme.grid());
  if (!outside) return closed;
  const ScalarLaw& law = Access::setup(scheme).law;
  return closed - law.slope(*outside) * mass(state) + law.pressure(*outside) * scheme.grid().volume();
}

}  // namespace detail

/// ∫ρū.
template <int Dim, Floating T>
Vector<Dim> momentum(const State<Dim, T>& state) {
  const detail::Level<Dim, T> now(state, 0);
  return detail::integrals<Dim>(
      state.grid(),
      [](auto rho, auto u_bar) { return per_axis<Dim>([&](auto i) { return by_volume(rho * u_bar[i]); }); },
      now.density(), now.cell_velocity());
}

/// ∫½ρ|ū|², the kinetic energy of the paper's inertia.
template <int Dim, Floating T>
double kinetic_energy(const State<Dim, T>& state) {
  return detail::kinetic_energy_with<PaperInertia>(state);
}

/// The kinetic energy of the scheme's inertia: that above, or Σ_i ∫½{ρ}u_i² for the lumped one.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double kinetic_energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state) {
  detail::require_on_grid(scheme.grid(), state);
  return detail::kinetic_energy_with<Inertia>(state);
}

/// E: the kinetic energy plus ∫H(ρ) or, on a grid with open sides, plus ∫B(ρ | the outside density).
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state) {
  return detail::with_potential_energy(kinetic_energy(scheme, state), scheme, state);
}

}  // namespace macfd
