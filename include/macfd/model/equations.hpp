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
  constexpr bool limits = std::same_as<Convection, Limited>;  // then fluxes cost more to compute again than to keep
  const auto u_bar = stage_if<limits>(cell_average(u));
  const auto convected = stage_if<limits>(Convection::face_density(rho, u, caution) * u);  // Up[ρ, u]
  const auto diffused = epsilon * gradient(rho);                                           // h^α ∇_E ρ

  // D_t ρ + div_Up[ρ, u] − h^α Δ_T ρ
  const auto continuity = rate * (rho - known_rho) + divergence(convected - diffused);

  // ρū_i/Δt + div_Up[ρū_i, u] − h^α Σ_j ∂_T^(j)({ū_i} ∂_E^(j) ρ)
  const auto inertia = per_axis<Dim>([&](auto i) {
    return rate * carried(rho) * u_bar[i] +
           momentum_divergence<Convection>(u_bar[i], carried(convected), carried(diffused), convected);
  });

  // All that lives in cells is computed in one loop.
  const auto cells = stage_term(outputs_of(inertia, p - kappa * divergence(u), continuity));

  // {...}^(i) + ∂_E^(i) p − (μ + λ) ∂_E^(i) div_T u − μ Δ_E u_i − {ρ} g_i
  const auto momentum = face_average(per_axis<Dim>([&](auto i) { return cells[i]; })) - rate * known_momentum +
                        gradient(cells[Axis<Dim>{}]) - mu * laplacian(u) - face_average(rho) * acceleration;

  return tuple_of(cells[Axis<Dim + 1>{}], momentum);
}

}  // namespace macfd::detail
