#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/heat/heating.hpp>

// The Navier–Stokes–Fourier equations of an ideal gas, for constant μ, λ and k. This is their only definition;
// docs/reference/heat.md explains it. The energy equation is the sum of two halves, which can be swept apart:
//
//   D_t E + div_Up[E, u] − εΔE − the kinetic energy that the inertia loses   +   p div u − kΔθ − S:∇u   =   0

namespace macfd::detail {

constexpr auto gas_pressure(auto e) { return given::gamma_less_one * e; }

// clang-format off
template <class Inertia>
constexpr auto energy_transport(const auto& convection, auto rho, auto u, auto e) {
  const auto mass = mass_flux(convection, rho, u);
  const auto heat = mass_flux(convection, e, u);

  return time_derivative(e, given::old_energy<e.dim>)
       + divergence(heat.total())
       - lost_in_time<Inertia>(u, mass)
       - lost_by_convection<Inertia>(convection, u, mass);
}

constexpr auto energy_exchange(auto rho, auto u, auto e) {
  return gas_pressure(e) * divergence(u)
       - given::conduction * conducted(rho, e)
       - friction(u, given::own_mu, given::lambda);
}
// clang-format on

/// The left-hand sides of the continuity, the momentum and the energy equation.
template <class Convection, class Inertia>
struct HeatEquations {
  Convection convection;

  constexpr auto operator()(auto rho, auto u, auto e) const {
    const auto [continuity, momentum] = flow_equations<Inertia>(convection, rho, u, gas_pressure(e));
    return std::tuple{continuity, momentum,
                      energy_transport<Inertia>(convection, rho, u, e) + energy_exchange(rho, u, e)};
  }
};

}  // namespace macfd::detail
