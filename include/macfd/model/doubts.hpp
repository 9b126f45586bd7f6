#pragma once

#include <macfd/model/open_sides.hpp>

// What is allowed in a flow, but is likely to give another result than its user expects.

namespace macfd::detail {

/// A warning if the density diffusion works against the stratification that gravity makes. `conduction` is the thermal
/// diffusivity of a gas with heat.
template <int Dim, Floating T>
MACFD_SETUP void doubt_about_stirring(const FlowSetup<Dim, T>& setup, double time, double sound, double conduction,
                                      std::vector<std::string>& warnings) {
  const Grid<Dim>& grid = setup.grid;
  const double epsilon = setup.coefficients.epsilon;
  if (!setup.sources.acceleration || epsilon == 0) return;
  double gravity = 0;
  double height = 0;
  for (int k = 0; k < 2 * Dim; ++k) {
    const double g = grid.is_periodic(k / 2)
                         ? 0
                         : std::abs(setup.sources.acceleration(time, middle_of_side(grid, k / 2, k % 2))[k / 2]);
    if (g * grid.length()[k / 2] <= gravity * height) continue;
    gravity = g;
    height = grid.length()[k / 2];
  }
  // The diffusion lifts mass, which sinks back at this speed. With heat, that moves the temperature towards an
  // adiabatic profile, as far as conduction lets it.
  const double drift = epsilon * gravity / (sound * sound);
  const double lapse = setup.heated() ? drift * height / (epsilon + conduction) : 0;
  if (drift <= 1e-3 * std::sqrt(gravity * height) && lapse <= 0.01) return;
  warnings.push_back(message("the density diffusion ", epsilon,
                             " lifts the gas against gravity, so it never comes to rest but sinks at about ", drift,
                             setup.heated() ? ", which spoils its temperature" : "", "; give diffusion 0"));
}

/// A warning for each open side whose pressure is far from that of the initial data beside it. Without heat an inflow
/// imposes no pressure.
template <int Dim, Floating T>
MACFD_SETUP void doubt_about_outside(const FlowSetup<Dim, T>& setup, const Timeline<Dim, T>& state,
                                     std::vector<std::string>& warnings) {
  constexpr double far = 1.5;
  const Grid<Dim>& grid = setup.grid;
  const WallRule rule = setup.parts[setup.law.part].rule.at(state.time);
  for (int k = 0; state.step == 0 && k < 2 * Dim; ++k) {
    if (setup.heated() ? !grid.is_open(k / 2, k % 2) : grid.kind(k / 2, k % 2) != BoundaryKind::outflow) continue;
    std::array<double, 3> sums{};
    together(grid.partition(), [&] {
      for_each_at_side(grid, k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        sums = {sums[0] + at.area * setup.law.pressure(given_at(grid, rule, k / 2, k % 2, at.inner)),
                sums[1] + at.area * setup.law.pressure(part(state.fields(), setup.law.part)[at.inner]),
                sums[2] + at.area};
      });
    });
    sum_over_processes(grid, sums);
    if (!(std::min(sums[0], sums[1]) > 0) || std::max(sums[0] / sums[1], sums[1] / sums[0]) <= far) continue;
    warnings.push_back(message("the outside pressure at the ", side_name(k % 2), ' ', axis_name(k / 2), " side is ",
                               sums[0] / sums[2], ", far from the initial pressure ", sums[1] / sums[2], " beside it"));
  }
}

}  // namespace macfd::detail
