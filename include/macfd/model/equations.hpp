#pragma once

#include <macfd/model/convection.hpp>
#include <macfd/operators/derivatives.hpp>

namespace macfd::detail {

/// The scheme: the left-hand sides of the continuity and the momentum equation. This is its only definition. On packs
/// it gives the residual, and on dual numbers the Jacobian-vector product.
///
/// All that is known before the step is in `known_rho` (the old ρ, plus Δt times the mass source) and `known_momentum`
/// (the old {ρū}, plus Δt f). `rate` is 1/Δt and `kappa` is μ + λ. `carried` is the identity; in Picard's linearisation
/// it holds fixed the density and the mass flux that carry the momentum.
template <int Dim, ConvectionPolicy Convection>
constexpr auto equations(const auto& rho, const auto& u, const auto& p, const auto& known_rho,
                         const auto& known_momentum, const auto& acceleration, const auto& rate, const auto& epsilon,
                         const auto& mu, const auto& kappa, const auto& caution, const auto& carried) {
  const auto u_bar = stage(cell_average(u));
  const auto convected = stage(Convection::face_density(rho, u, caution) * u);  // Up[ρ, u]
  const auto diffused = epsilon * gradient(rho);                                // h^α ∇_E ρ

  // D_t ρ + div_Up[ρ, u] − h^α Δ_T ρ
  const auto continuity = rate * (rho - known_rho) + divergence(convected - diffused);

  // ρū_i/Δt + div_Up[ρū_i, u] − h^α Σ_j ∂_T^(j)({ū_i} ∂_E^(j) ρ)
  const auto inertia = stage_term(per_axis<Dim>([&](auto i) {
    return rate * carried(rho) * u_bar[i] +
           divergence(carried(convected) * Convection::face_velocity(u_bar[i], convected) -
                      carried(diffused) * face_average(u_bar[i]));
  }));

  // {...}^(i) + ∂_E^(i) p − (μ + λ) ∂_E^(i) div_T u − μ Δ_E u_i − {ρ} g_i
  const auto momentum = face_average(inertia) - rate * known_momentum +
                        gradient(stage_term(p - kappa * divergence(u))) - mu * laplacian(u) -
                        face_average(rho) * acceleration;

  return tuple_of(continuity, momentum);
}

}  // namespace macfd::detail
