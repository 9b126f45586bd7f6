#pragma once

#include <macfd/analysis/flow_columns.hpp>
#include <macfd/analysis/gas_budget.hpp>

namespace macfd::detail {

/// What a History writes of a gas with heat.
template <int Dim, Floating T>
class GasAuditor final : public Auditor<Dim, T> {
 public:
  MACFD_SETUP explicit GasAuditor(const HeatSystem<Dim, T>& scheme) : scheme_(scheme) {}

 private:
  LastStep<Dim, T>& last() override { return audit().last; }

  MACFD_SETUP BudgetColumns columns(const State<Dim, T>& state) override {
    const auto [total, entropies] = audit().of(state);
    const auto [internal, whole_entropy, coldest] = gas_totals(scheme_.gas(), state);
    const double kinetic = kinetic_energy(scheme_, state);
    BudgetColumns all{kinetic,
                      kinetic + internal,
                      {{"energy_defect", total.defect()},
                       {"internal_energy", internal},
                       {"min_temperature", coldest},
                       {"entropy", whole_entropy},
                       {"entropy_defect", entropies.defect()},
                       {"entropy_friction", entropies.friction},
                       {"entropy_conduction", entropies.conduction},
                       {"entropy_diffusion", entropies.diffusion},
                       {"entropy_upwinding", entropies.upwinding},
                       {"entropy_in_time", entropies.in_time},
                       {"entropy_lost_kinetic", entropies.lost_kinetic},
                       {"entropy_surfaces", entropies.surfaces},
                       {"entropy_sources", entropies.sources},
                       {"heat_source", total.heat_source},
                       {"surface_heat", total.surface_heat},
                       {"source_work", total.source_work},
                       {"wall_work", total.wall_work}}};
    const Grid<Dim>& grid = scheme_.grid();
    const HeatFluxes<Dim> fluxes = heat_fluxes(scheme_, state);
    for (int k = 0; k < 2 * Dim; ++k) {
      if (!grid.is_periodic(k / 2))
        all.optional.emplace_back(message("heat_flux_", axis_name(k / 2), '_', side_name(k % 2)),
                                  fluxes.sides[k / 2][k % 2]);
    }
    for (std::size_t k = 0; k < fluxes.bodies.size(); ++k)
      all.optional.emplace_back("heat_flux_" + grid.bodies()[k].name, fluxes.bodies[k]);
    if (grid.has_open_sides())
      all.optional.insert(all.optional.end(),
                          {{"open_sides", total.open_sides}, {"entropy_open_sides", entropies.open_sides}});
    for (const TermBudget& term : total.terms) all.optional.emplace_back(message(term.name, term_suffix), term.loss);
    for (const auto& term : entropies.terms)
      all.optional.emplace_back(message(term.first, entropy_suffix), term.second);
    return all;
  }

  GasAudit<Dim, T>& audit() { return audit_ ? *audit_ : audit_.emplace(scheme_.step_equations()); }

  HeatSystem<Dim, T> scheme_;
  std::optional<GasAudit<Dim, T>> audit_;
};

template <int Dim, Floating T>
std::shared_ptr<Auditor<Dim, T>> auditor_of(const HeatSystem<Dim, T>& scheme) {
  return std::make_shared<GasAuditor<Dim, T>>(scheme);
}

}  // namespace macfd::detail
