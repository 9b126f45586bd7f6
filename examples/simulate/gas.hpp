#pragma once

#include <macfd/heat.hpp>
#include <simulate/setup.hpp>

// From the settings of a run with heat to the library's objects.

namespace simulate::gas {

using namespace macfd;

template <int Dim>
ThermalCondition<Dim> condition_of(const Surface& surface) {
  if (surface.temperature) return FixedTemperature{*surface.temperature};
  if (surface.flux) return FixedHeatFlux{*surface.flux};
  return Adiabatic{};
}

template <int Dim>
HeatOptions<Dim> heat_options(const Grid<Dim>& grid, const Settings& s) {
  const Heat& heat = *s.heat;
  const auto on = [&](int axis, int side) -> ThermalCondition<Dim> {
    if (axis >= Dim) return {};
    if (s.boundary[axis][side] == BoundaryKind::inflow && !heat.inflow_temperature.empty())
      return FixedTemperature{formula_of<Dim>("--inflow-temperature", heat.inflow_temperature, true)};
    return condition_of<Dim>(heat.sides[axis][side]);
  };
  HeatOptions<Dim> options{.alpha = s.alpha,
                           .diffusion = s.diffusion,
                           .sources = sources_of<Dim>(s),
                           .sides = {{on(0, 0), on(0, 1)}, {on(1, 0), on(1, 1)}, {on(2, 0), on(2, 1)}}};
  if (!heat.source.empty()) options.heat_source = formula_of<Dim>("--heat-source", heat.source, true);
  if (grid.has_open_sides())
    options.outside_pressure = heat.outside_pressure_formula.empty()
                                   ? ScalarData<Dim>(heat.outside_pressure.value())
                                   : formula_of<Dim>("--outside-pressure", heat.outside_pressure_formula, true);
  for (std::size_t k = 0; k < heat.bodies.size(); ++k)
    options.bodies[grid.bodies()[k].name] = condition_of<Dim>(heat.bodies[k]);
  return options;
}

/// The values of --pressure or --temperature, if it was given.
template <int Dim>
std::optional<CellField<Dim>> given_values(const Grid<Dim>& grid, const std::string& name, const std::string& text) {
  if (text.empty()) return std::nullopt;
  CellField<Dim> values(grid);
  if (const std::optional<double> number = frontend::parse_typed_number(text))
    values = *number;
  else
    naming("--" + name, [&] { frontend::read_positive(text, values, name); });
  return values;
}

/// What the user gave comes first. Then a case's pressure and temperature fill in, and last the density.
template <int Dim>
State<Dim> first_state(GasFields<Dim> flow, const Settings& s) {
  const Grid<Dim> grid = flow.density->grid();
  flow.pressure = given_values(grid, "pressure", s.heat->pressure);
  flow.temperature = given_values(grid, "temperature", s.heat->temperature);
  const auto fill_in = [&](std::optional<CellField<Dim>>& field, double (*f)(Case::Place, const Settings&)) {
    if (f && !field && s.density.empty() + !flow.pressure + !flow.temperature > 1)
      project(field.emplace(grid), [&](Point<Dim> x) { return f(place_in_box(x, s), s); });
  };
  if (s.flow) {
    fill_in(flow.pressure, s.flow->pressure);
    fill_in(flow.temperature, s.flow->temperature);
  }
  if (flow.pressure && flow.temperature) flow.density.reset();
  return gas_state(s.heat->gas, std::move(flow));
}

}  // namespace simulate::gas
