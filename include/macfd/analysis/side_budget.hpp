#pragma once

#include <macfd/analysis/last_step.hpp>
#include <macfd/analysis/totals.hpp>

// The lines of the energy budget that arise on the sides and at the bodies, each summed there. All are per time, and
// for this process alone. The halos of the state are filled.

namespace macfd::detail {

/// ∫ drag · u², without the viscosity.
template <int Dim, Floating T>
MACFD_OUTLINE double drag_power(const Grid<Dim>& grid, const State<Dim, T>& state) {
  double power = 0;
  for (int i = 0; grid.solid() && i < Dim; ++i) {
    for (const auto& link : grid.solid()->links[i]) {
      const double u = part(state, i + 1)[link.index];
      power += control_volume(grid, link.index, 1U << i) * link.drag * u * u;
    }
  }
  return power;
}

/// The kinetic energy that the convection of component i takes out through an open side.
template <int Dim, Floating T>
double convected_out(const FlowSetup<Dim, T>& setup, const State<Dim, T>& state, int axis, int side, int i) {
  const Grid<Dim>& grid = setup.grid;
  const Storage<Dim, T>& u = part(state, i + 1);
  const bool given = grid.kind(axis, side) == BoundaryKind::inflow;
  const bool on_edges = setup.lumped && i != axis;
  double power = 0;
  for_each_at_side(grid, axis, side, on_edges ? 1U << i : Cell::axes, [&](const AtSide<Dim>& at) {
    const auto flux_of = [&](const Indices<Dim>& cell) {
      return Crossing<Dim>(state, axis, at.moved(i, cell)).mass_flux();
    };
    const double flux = on_edges ? average_at(grid, i, at.inner, flux_of) : flux_of(at.inner);
    const T* const lower = &u[at.inner];
    const double inner = on_edges ? *lower : setup.lumped ? u[at.face] : (double{*lower} + lower[u.strides()[i]]) / 2;
    double carried = flux > 0 ? inner : 0;
    if (flux < 0 && given) {
      const Point<Dim> centre = place_on_side(grid, Cell::axes, axis, side, at.inner);
      carried = on_edges ? u[at.ghost] : side_velocity(grid.boundaries(), axis, side, state.time, centre)[i];
    }
    power += at.area * flux * (carried - inner / 2) * inner;
  });
  return power;
}

/// Adds the lines of the open sides to a budget, for all processes together. `last` has taken the state.
template <int Dim, Floating T>
MACFD_OUTLINE void add_open_sides(const LastStep<Dim, T>& last, const State<Dim, T>& state, EnergyBudget& budget) {
  const Grid<Dim>& grid = last.setup.grid;
  const ScalarLaw& law = last.setup.law;
  const double reference = reference_slope(last.setup);
  std::array<double, 3> powers{0, -last.flow.outflows.power(state), 0};
  double& outflow_loss = powers[0];
  double& outflow_work = powers[1];
  double& inflow_work = powers[2];
  together(grid.partition(), [&] {
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      if (!grid.is_open(axis, k % 2)) continue;
      double mixed = 0;    // lost between the inner values and the outer ones
      double carried = 0;  // the outside's potential energy, out
      double reaction = 0;
      for_each_at_side(grid, axis, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        const Crossing<Dim> flow(state, axis, at);
        mixed += at.area * (flow.speed * (law.pressure(flow.outside) - law.pressure(flow.inner)) -
                            flow.mass_flux() * (law.slope(flow.outside) - law.slope(flow.inner)));
        carried += at.area * flow.mass_flux() * (law.slope(flow.outside) - reference);
        reaction += at.area * at.width / 2 * at.outward * flow.speed * part(last.rows, axis + 1)[at.face];
      });
      for (int i = 0; i < Dim; ++i) mixed += convected_out(last.setup, state, axis, k % 2, i);
      if (grid.kind(axis, k % 2) == BoundaryKind::inflow) {
        inflow_work += reaction - mixed - carried;
      } else {
        outflow_loss += mixed;
        outflow_work -= carried;
      }
    }
  });
  sum_over_processes(grid, powers);
  budget.outflow_loss += state.last_dt() * outflow_loss;
  budget.outflow_work += state.last_dt() * outflow_work;
  budget.inflow_work += state.last_dt() * inflow_work;
}

}  // namespace macfd::detail
