#pragma once

#include <macfd/model/scheme.hpp>
#include <macfd/operators/reductions.hpp>

namespace macfd {
namespace detail {

/// The integrals of a formula's `Count` outputs over the cells, in one pass that keeps no field.
template <int Count, int Dim, class Formula, class... Xs>
std::array<double, Count> integrals(const Grid<Dim>& grid, const Formula& formula, const Xs&... arguments) {
  auto sums = sweep<double>(grid, formula, sinks_of<Count>([](int) { return Reduce<Fold::sum>{}; }), arguments...);
  for (double& sum : sums) sum *= grid.cell_volume();
  return sums;
}

/// Σ_i ρ v_i², with each component on its control volumes.
template <class Inertia>
constexpr auto twice_kinetic(auto rho, auto v) {
  return sum_over_axes<rho.dim>(
      [&]<int I>(Axis<I> i) { return at_cell_index(Inertia::template to_volumes<I>(rho) * square(v[i])); });
}

template <class Inertia, int Dim, Floating T>
MACFD_OUTLINE double kinetic_energy_with(const State<Dim, T>& state) {
  const Level<Dim, T> now(state, 0);
  const auto formula = [](auto rho, auto v) { return components(twice_kinetic<Inertia>(rho, v)); };
  return integrals<1>(state.grid(), formula, now.density(), Inertia::velocity_at(now))[0] / 2;
}

}  // namespace detail

/// ∫ρ.
template <int Dim, Floating T>
MACFD_OUTLINE double mass(const State<Dim, T>& state) {
  return integral(state.density);
}

/// ∫ρū.
template <int Dim, Floating T>
Vector<Dim> momentum(const State<Dim, T>& state) {
  const detail::Level<Dim, T> now(state, 0);
  return detail::integrals<Dim>(
      state.grid(), [](auto rho, auto u_bar) { return rho * u_bar; }, now.density(), now.cell_velocity());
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

/// E: the kinetic energy plus ∫H(ρ).
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
double energy(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, const State<Dim, T>& state) {
  return kinetic_energy(scheme, state) + integral(potential(scheme.law(), state.density));
}

}  // namespace macfd
