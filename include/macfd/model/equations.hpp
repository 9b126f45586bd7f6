#pragma once

#include <macfd/model/fluxes.hpp>

// The scheme. This is its only definition: the residual, the Jacobian's product and its pattern all come from here.
// The operators bring the grid's widths, open sides and bodies with them.

namespace macfd::detail {

/// The left-hand sides of the continuity and the momentum equation, for the pressure p.
template <class Inertia>
constexpr auto flow_equations(const auto& convection, auto rho, auto u, auto p) {
  constexpr int d = rho.dim;
  const auto flux = mass_flux(convection, rho, u);

  // clang-format off
  const auto continuity = time_derivative(rho, given::old_density<d>)
                        + mass_divergence<Inertia>(convection, flux);

  const auto momentum = inertia<Inertia>(convection, rho, u, flux)
                      + stress_gradient(p
                                        - given::mu_plus_lambda * dilation(u))
                      - given::mu * laplacian(u)
                      - face_average(rho) * given::acceleration<d>;
  // clang-format on

  return rows_of_flow(continuity, momentum);
}

/// Those equations with a pressure that depends on the density alone.
template <class Convection, class Inertia>
class BarotropicEquations {
 public:
  explicit BarotropicEquations(const Convection& convection) : convection_(convection) {}

  constexpr auto operator()(auto rho, auto u) const {
    const auto p = function_of(rho, given::pressure<rho.dim>, given::sound_speed_squared<rho.dim>);
    return flow_equations<Inertia>(convection_, rho, u, p);
  }

  const Convection& convection() const { return convection_; }

 private:
  Convection convection_;
};

}  // namespace macfd::detail
