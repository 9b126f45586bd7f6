#pragma once

#include <macfd/analysis/energy_budget.hpp>
#include <macfd/analysis/gas_budget_lines.hpp>
#include <macfd/analysis/gas_totals.hpp>

namespace macfd {
namespace detail {

struct GasBudgets {
  TotalEnergyBudget energy;
  EntropyBudget entropy;
};

/// The budgets of the step that led to a state, taken as a backward Euler step. The entropy's lines are the terms of
/// the continuity and the energy equation, weighted by the entropy's derivatives a and b = 1/θ.
template <int Dim, Floating T>
class GasAudit {
 public:
  MACFD_SETUP explicit GasAudit(std::unique_ptr<GasFlow<Dim, T>> equations)
      : flow_(*equations), a_(grid()), b_(grid()), last(std::move(equations)) {}

  GasBudgets of(const State<Dim, T>& state);

 private:
  const Grid<Dim>& grid() const { return flow_.setup.grid; }
  const IdealGas& gas() const { return flow_.heat.gas; }

  static bool is_added_stress(const TermRecipe<Dim, T>& term) {
    return term.kind == TermKind::stress && term.name != viscosity_law_name;
  }

  GasBudgets blank() const {
    GasBudgets budgets;
    for (const TermRecipe<Dim, T>& term : last.setup.terms) {
      if (term.is_force()) budgets.energy.terms.push_back({term.name});
      if (is_added_stress(term)) budgets.entropy.terms[term.name] = 0;
    }
    return budgets;
  }

  /// Writes a and b, and adds the lines that depend on neither the flux nor the inertia.
  MACFD_OUTLINE void add_cells(const State<Dim, T>& state, GasBudgets& budgets) {
    const auto formula = [](auto rho, auto u, auto e, auto old_rho, auto old_e, auto gamma, auto cv, auto mu,
                            auto lambda) {
      const auto s = specific_entropy(rho, e, gamma);
      const auto a = cv * (s - gamma);
      const auto b = cv * rho / e;
      const auto change = cv * (rho * s - old_rho * specific_entropy(old_rho, old_e, gamma));
      const auto friction = with_edges(cell_dissipation<true>(u, mu, lambda),
                                       [&](auto i, auto j) { return edge_dissipation(i, j, u, mu); });
      return outputs_of(a, b, by_volume(change), by_volume(change - a * (rho - old_rho) - b * (e - old_e)),
                        by_volume(b * friction), by_volume(b * divergence(gradient_inside(stage(e / rho)))),
                        by_volume(friction));
    };
    const auto sinks = sinks_of<7>([&]<int K>(Axis<K>) {
      if constexpr (K < 2)
        return into(storage(K == 0 ? a_ : b_));
      else
        return Reduce<Fold::sum>{};
    });
    const Fields<Dim, T>& old = state.past.previous;
    const HeatCoefficients k = flow_.coefficients();
    const auto sums = sweep<double>(grid(), formula, sinks, view(state.density), view(state.velocity), energy_of(state),
                                    density_of(old), energy_of(old), k.gamma, gas().cv, k.mu, k.flow.kappa - k.mu);
    const double volume = grid().mean_cell_volume();
    const double measure = state.last_dt() * volume;
    const FluxEntropy fluxes = flow_.heat.kernels->entropy(k, state, a_, b_);
    EntropyBudget& entropy = budgets.entropy;
    entropy.change = volume * sums[2];
    entropy.in_time = volume * sums[3];
    entropy.friction = measure * sums[4];
    entropy.conduction = measure * k.conduction * sums[5];
    entropy.upwinding = measure * fluxes.carried;
    entropy.diffusion = measure * fluxes.diffused;
    entropy.lost_kinetic = measure * fluxes.lost;
    dissipation_ = volume * sums[6];
  }

  MACFD_OUTLINE void add_inertia(const State<Dim, T>& state, GasBudgets& budgets) const {
    const Level<Dim, T> before(state, 1, &last.setup.parts);
    const auto sums = with_inertia(last.setup.lumped, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto rho, auto u, auto e, auto old_rho, auto old_v, auto old_e, auto b) {
        const auto v = Inertia::velocity(u);
        const auto kinetic = [](auto density, auto velocity) {
          return kinetic_energy_in_cells<Inertia>(density, velocity);
        };
        return outputs_of(by_volume(b * kinetic(old_rho, v - old_v)),
                          by_volume(e - old_e + (kinetic(rho, v) - kinetic(old_rho, old_v))));
      };
      return integrals<2>(grid(), formula, view(state.density), view(state.velocity), energy_of(state),
                          before.density(), Inertia::velocity_at(before), energy_of(before.fields), view(b_));
    });
    budgets.entropy.lost_kinetic += sums[0];
    budgets.energy.change = sums[1];
  }

  /// Mass that brings no momentum turns kinetic energy into heat.
  MACFD_OUTLINE void add_sources(const State<Dim, T>& state, GasBudgets& budgets) const {
    const Level<Dim, T> before(state, 1, &last.setup.parts);
    const auto sums = with_inertia(last.setup.lumped, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto u, auto old_rho, auto old_v, auto old_e, auto a, auto b, auto known_rho,
                              auto known) {
        const auto heat = known - old_e - kinetic_energy_in_cells<Inertia>(old_rho, old_v);
        const auto mixed = kinetic_energy_in_cells<Inertia>(known_rho - old_rho, Inertia::velocity(u));
        return outputs_of(by_volume(a * (known_rho - old_rho) + b * (heat + mixed)), by_volume(heat));
      };
      return integrals<2>(grid(), formula, view(state.velocity), before.density(), Inertia::velocity_at(before),
                          energy_of(before.fields), view(a_), view(b_), flow_.old.density(), flow_.old_heat().energy());
    });
    budgets.entropy.sources = sums[0];
    if (flow_.heat.source) budgets.energy.heat_source = sums[1];
  }

  void add_surfaces(const State<Dim, T>& state, GasBudgets& budgets) {
    ThermalSurfaces<Dim, T>& surfaces = flow_.heat.surfaces;
    surfaces.move_to(state.time);
    std::array<double, 4> sums{0, 0, 0, last.setup.coefficients.mu * shear_power(last.setup, state, no_slip)};
    surfaces.each(state, [&](const auto& at) {
      const double heat = surfaces.volume(at) * at.heat.value;
      sums[0] += heat;
      sums[1] += heat / at.source;
      sums[2] += heat / at.temperature - heat / at.source;
    });
    sum_over_processes(grid(), sums);
    budgets.energy.surface_heat = state.last_dt() * sums[0];
    budgets.entropy.surfaces = state.last_dt() * sums[1];
    budgets.entropy.conduction += state.last_dt() * sums[2];
    budgets.energy.wall_work = state.last_dt() * sums[3];
  }

  MACFD_OUTLINE void add_open_sides(const State<Dim, T>& state, GasBudgets& budgets) const {
    std::array<double, 2> entering{-flow_.outflows.power(state), 0};
    together(grid().partition(), [&] {
      for (int k = 0; k < 2 * Dim; ++k) {
        if (grid().is_open(k / 2, k % 2)) add_open_side(state, k / 2, k % 2, entering);
      }
    });
    sum_over_processes(grid(), entering);
    // By parts, what viscosity dissipates beyond the work against it comes through the sides.
    const Coefficients& k = last.setup.coefficients;
    const auto formula = [](auto u, auto mu, auto kappa) {
      return outputs_of(by_volume(u * (mu * laplacian(u) + kappa * gradient_everywhere(within_box(divergence(u))))));
    };
    const double viscous = dissipation_ + integrals<1>(grid(), formula, view(state.velocity), k.mu, k.kappa)[0];
    budgets.energy.open_sides = state.last_dt() * (entering[0] + viscous) - budgets.energy.wall_work;
    budgets.entropy.open_sides = state.last_dt() * entering[1];
    budgets.entropy.upwinding -= budgets.entropy.open_sides;
  }

  /// Adds the energy and the entropy that enter per time.
  void add_open_side(const State<Dim, T>& state, int axis, int side, std::array<double, 2>& entering) const {
    const CellField<Dim, T>& energy = *state.internal_energy;
    const bool given = grid().kind(axis, side) == BoundaryKind::inflow;
    for_each_at_side(grid(), axis, side, Cell::axes, [&](const AtSide<Dim>& at) {
      const Crossing<Dim> flow(state, axis, at);
      const Indices<Dim>& from = flow.speed > 0 ? at.inner : at.ghost;
      const double reaction = given ? at.outward * at.width / 2 * part(last.rows, axis + 1)[at.face] : 0;
      entering[0] += at.area * flow.speed * (reaction - energy[from] - (gas().gamma - 1) * energy[at.ghost]);
      entering[1] -= at.area * flow.mass_flux() * gas().cv *
                     (std::log(double{energy[from]}) - gas().gamma * std::log(double{state.density[from]}));
    });
    for (int i = 0; i < Dim; ++i) entering[0] -= convected_out(last.setup, state, axis, side, i);
  }

  MACFD_OUTLINE void add_terms(const State<Dim, T>& state, GasBudgets& budgets) {
    auto force = budgets.energy.terms.begin();
    for (const auto& [about, term, line, produced] : last.shares(state, b_)) {
      if (about.is_force()) {
        *force++ = line;
      } else if (about.kind == TermKind::conduction) {
        budgets.entropy.conduction += produced;
      } else {  // what a stress dissipates beyond the work against it comes through the sides
        (is_added_stress(about) ? budgets.entropy.terms[about.name] : budgets.entropy.friction) += produced;
        if (last.setup.slides() || grid().has_open_sides())
          (grid().has_open_sides() ? budgets.energy.open_sides : budgets.energy.wall_work) -= line.loss;
      }
    }
  }

  GasFlow<Dim, T>& flow_;
  CellField<Dim, T> a_;
  CellField<Dim, T> b_;
  double dissipation_ = 0;  ///< ∫S:∇u, of the constant viscosities

 public:
  LastStep<Dim, T> last;
};

// Outside the class it is not inline, so a program that links a compiled instance need not instantiate its sweeps.
template <int Dim, Floating T>
MACFD_OUTLINE GasBudgets GasAudit<Dim, T>::of(const State<Dim, T>& state) {
  require_shape(grid(), last.setup.parts, state);
  GasBudgets budgets = blank();
  if (state.past.levels == 0) return budgets;
  budgets.energy.source_work = state.last_dt() * force_power(last.setup.sources, state);
  // Posing the step again takes time and memory, which most runs can do without.
  const bool has_sources = flow_.heat.source || last.setup.sources.mass;
  const bool needs_step = has_sources || grid().has_open_sides() || !last.setup.terms.empty();
  needs_step ? last.take(state) : fill_state(grid(), last.setup.parts, state);
  add_cells(state, budgets);
  add_inertia(state, budgets);
  if (has_sources) add_sources(state, budgets);
  add_surfaces(state, budgets);
  if (grid().has_open_sides()) add_open_sides(state, budgets);
  if (!last.setup.terms.empty()) add_terms(state, budgets);
  return budgets;
}

}  // namespace detail

/// The budget of total energy for the step that led to `state`; all zero before the first.
template <int Dim, Floating T>
TotalEnergyBudget energy_budget(const HeatSystem<Dim, T>& scheme, const State<Dim, T>& state) {
  return detail::GasAudit<Dim, T>(scheme.step_equations()).of(state).energy;
}

/// The same for the entropy.
template <int Dim, Floating T>
EntropyBudget entropy_budget(const HeatSystem<Dim, T>& scheme, const State<Dim, T>& state) {
  return detail::GasAudit<Dim, T>(scheme.step_equations()).of(state).entropy;
}

}  // namespace macfd
