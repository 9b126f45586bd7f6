#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <algorithm>
#include <vector>

namespace macfd {

/// What a term that was added to the scheme did in one step.
struct TermBudget {
  std::string name;
  double loss = 0;    ///< the energy that it took; negative if it gave some
  Vector<3> force{};  ///< its mean over the box, per volume
};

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

  std::vector<TermBudget> terms{};  ///< one for each force and stress from Scheme::with

  double body_drag = 0;     ///< Δt ∫ drag · u², over the faces beside bodies; at least 0
  double outflow_loss = 0;  ///< Δt Σ |σ||u| (B(ρ_upwind | ρ_downwind) + ½ρ_upwind |velocity inside|²); at least 0
  double outflow_work = 0;  ///< of an outflow's pressure where that is not the reference one, as when it absorbs sound
  double inflow_work = 0;   ///< the energy that inflows carry in, and the work of the forces that hold their velocity

  /// The line of the term with this name.
  const TermBudget& term(std::string_view name) const {
    const auto found = std::ranges::find(terms, name, &TermBudget::name);
    detail::require(found != terms.end(), "the energy budget has no term '", name, "'");
    return *found;
  }

  /// The sum of the seven losses.
  double dissipation() const {
    return shear + bulk + density_diffusion + density_upwinding + density_in_time + velocity_in_time +
           velocity_upwinding;
  }

  /// What the energy identity fails to close by.
  double defect() const {
    double sum =
        change + dissipation() + body_drag + outflow_loss - source_work - wall_work - outflow_work - inflow_work;
    for (const TermBudget& line : terms) sum += line.loss;
    return sum;
  }
};

}  // namespace macfd
