#pragma once

#include <macfd/analysis/energy_budget.hpp>
#include <macfd/analysis/loads.hpp>
#include <macfd/time/reports.hpp>

// A step's totals and budgets, as the columns of a history.

namespace macfd::detail {

/// Values with the names of their columns.
using HistoryRow = std::vector<std::pair<std::string, double>>;

/// The column of an added term is its name and one of these: for the energy that it takes, or the entropy that it
/// makes.
inline constexpr std::string_view term_suffix = "_loss";
inline constexpr std::string_view entropy_suffix = "_production";

struct BudgetColumns {
  double kinetic = 0;
  double energy = 0;
  HistoryRow lines{};     ///< those of every run
  HistoryRow optional{};  ///< those of the sides, the bodies and, last, the added terms
};

/// The seven losses of the energy budget, as a history names them.
inline constexpr std::array<std::pair<std::string_view, double EnergyBudget::*>, 7> energy_losses{
    {{"shear", &EnergyBudget::shear},
     {"bulk", &EnergyBudget::bulk},
     {"density_diffusion", &EnergyBudget::density_diffusion},
     {"density_upwinding", &EnergyBudget::density_upwinding},
     {"density_in_time", &EnergyBudget::density_in_time},
     {"velocity_in_time", &EnergyBudget::velocity_in_time},
     {"velocity_upwinding", &EnergyBudget::velocity_upwinding}}};

template <int Dim, Floating T>
HistoryRow time_columns(const Timeline<Dim, T>& state) {
  return {{"step", static_cast<double>(state.step)}, {"time", state.time}, {"dt", state.last_dt()}};
}

inline void add_work(HistoryRow& row, const StepReport& report) {
  row.insert(row.end(), {{"nonlinear_iterations", report.nonlinear_iterations},
                         {"linear_iterations", report.linear_iterations},
                         {"rejected_steps", report.rejected_steps},
                         {"retaken_by_euler", report.retaken_by_euler ? 1 : 0},
                         {"seconds", report.seconds}});
}

/// The total force; the torque of a single body; or else the force and the torque of each.
template <int Dim>
void add_loads(HistoryRow& row, const std::vector<BodyLoad<Dim>>& loads) {
  for (int i = 0; i < 3; ++i) {
    row.emplace_back(message("force_", axis_name(i)), 0);
    for (const BodyLoad<Dim>& load : loads) row.back().second += on_three_axes(load.force)[i];
  }
  for (const BodyLoad<Dim>& load : loads) {
    const std::string prefix = loads.size() > 1 ? load.name + '_' : "";
    for (int i = 0; loads.size() > 1 && i < Dim; ++i)
      row.emplace_back(message(prefix, "force_", axis_name(i)), load.force[i]);
    for (int i = Dim == 3 ? 0 : 2; Dim > 1 && i < 3; ++i)
      row.emplace_back(message(prefix, "torque_", axis_name(i)), load.torque[i]);
  }
}

/// What a history writes of a flow.
template <int Dim, Floating T>
class Auditor {
 public:
  virtual ~Auditor() = default;

  MACFD_SETUP HistoryRow row(const State<Dim, T>& state, const StepReport& report) {
    const Grid<Dim>& grid = state.grid();
    const BudgetColumns budget = columns(state);
    HistoryRow all = time_columns(state);
    all.insert(all.end(), {{"mass", mass(state)},
                           {"kinetic_energy", budget.kinetic},
                           {"energy", budget.energy},
                           {"min_density", minimum(state.density)}});
    all.insert(all.end(), budget.lines.begin(), budget.lines.end());
    add_work(all, report);
    // The budget of open sides has taken the step's rows.
    if (grid.solid()) add_loads(all, loads_of(last(), state, grid.has_open_sides() && last().setup.terms.empty()));
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid.is_open(k / 2, k % 2))
        all.emplace_back(message("mass_flux_", axis_name(k / 2), '_', side_name(k % 2)),
                         flux_through(last().setup, state, k / 2, k % 2).mass);
    }
    all.insert(all.end(), budget.optional.begin(), budget.optional.end());
    return all;
  }

 private:
  virtual LastStep<Dim, T>& last() = 0;
  virtual BudgetColumns columns(const State<Dim, T>& state) = 0;
};

MACFD_SETUP inline BudgetColumns barotropic_columns(const EnergyBudget& budget, bool has_open_sides, bool has_bodies,
                                                    double kinetic, double energy) {
  BudgetColumns all{kinetic, energy, {{"energy_defect", budget.defect()}}};
  for (const auto& [name, loss] : energy_losses) all.lines.emplace_back(name, budget.*loss);
  all.lines.insert(all.lines.end(), {{"source_work", budget.source_work}, {"wall_work", budget.wall_work}});
  if (has_open_sides) {
    all.optional = {{"inflow_work", budget.inflow_work},
                    {"outflow_work", budget.outflow_work},
                    {"outflow_loss", budget.outflow_loss}};
  }
  if (has_bodies) all.optional.emplace_back("body_drag_loss", budget.body_drag);
  for (const TermBudget& term : budget.terms) all.optional.emplace_back(message(term.name, term_suffix), term.loss);
  return all;
}

template <class S, int Dim = S::dim, Floating T = typename S::Real>
class FlowAuditor final : public Auditor<Dim, T> {
 public:
  explicit FlowAuditor(const S& scheme) : scheme_(scheme) {}

 private:
  LastStep<Dim, T>& last() override { return last_ ? *last_ : last_.emplace(scheme_.step_equations()); }

  BudgetColumns columns(const State<Dim, T>& state) override {
    const EnergyBudget budget = budget_of(scheme_, state, last_);
    const double kinetic = kinetic_energy(scheme_, state);
    return barotropic_columns(budget, state.grid().has_open_sides(), state.grid().solid() != nullptr, kinetic,
                              with_potential_energy(kinetic, scheme_, state));
  }

  S scheme_;
  std::optional<LastStep<Dim, T>> last_;
};

/// A scheme with heat brings one of its own.
template <int Dim, Floating T, class... Policies>
std::shared_ptr<Auditor<Dim, T>> auditor_of(const Scheme<Dim, T, Policies...>& scheme) {
  return std::make_shared<FlowAuditor<Scheme<Dim, T, Policies...>>>(scheme);
}

}  // namespace macfd::detail
