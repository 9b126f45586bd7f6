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

/// ∫½ρ|ū|².
template <int Dim, Floating T>
MACFD_OUTLINE double kinetic_energy(const State<Dim, T>& state) {
  const detail::Level<Dim, T> now(state, 0);
  const auto formula = [](auto rho, auto u_bar) { return components(rho * component_sum(square(u_bar))); };
  return detail::integrals<1>(state.grid(), formula, now.density(), now.cell_velocity())[0] / 2;
}

/// E = ∫½ρ|ū|² + H(ρ).
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection>
double energy(const Scheme<Dim, T, Law, Convection>& scheme, const State<Dim, T>& state) {
  detail::require_on_grid(scheme.grid(), state);
  return kinetic_energy(state) + integral(potential(scheme.law(), state.density));
}

}  // namespace macfd
