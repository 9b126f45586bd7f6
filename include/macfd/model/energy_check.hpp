#pragma once

#include <macfd/model/inertia.hpp>
#include <macfd/model/level.hpp>
#include <macfd/operators/reductions.hpp>

// The energy identity holds for the exact solution of a step. These are the sums that tell whether an inexact one
// keeps the inequality; docs/reference/step-control.md has the argument.

namespace macfd::detail {

/// Means over the box, for a backward Euler step.
struct EnergySums {
  double rise;     ///< an upper bound of Eⁿ − Eⁿ⁻¹
  double defect;   ///< the energy that the residual has made
  double in_time;  ///< ½ρⁿ⁻¹|vⁿ − vⁿ⁻¹|²
  double size;     ///< of the terms, which their rounding is in proportion to
};

/// `slope` holds H′(ρ) up to a constant, and `typical` is a value among those. `rows` are the residual's at x, and
/// `units` take the continuity and the momentum rows to changes over the step.
template <int Dim, Floating T>
MACFD_OUTLINE EnergySums energy_sums(bool lumped, const Unknowns<Dim, T>& x, const Level<Dim, T>& old,
                                     const CellField<Dim, T>& slope, double typical, const Unknowns<Dim, T>& rows,
                                     const std::array<double, 2>& units) {
  return with_inertia(lumped, [&]<class Inertia>(Inertia) {
    const auto formula = [](auto rho, auto u, auto old_rho, auto old_v, auto h, auto offset, auto g, auto f) {
      const auto v = Inertia::velocity(u);
      return outputs_of(twice_kinetic<Inertia>(rho, v), twice_kinetic<Inertia>(old_rho, old_v),
                        twice_kinetic<Inertia>(old_rho, v - old_v), twice_kinetic<Inertia>(g, v),
                        by_volume((h - offset) * (rho - old_rho)), by_volume((h - offset) * g), by_volume(f * u),
                        by_volume(absolute(h) * rho));
    };
    fill_halo(storage(rows.density), {}, 1);
    const auto sums =
        integrals<8>(x.grid(), formula, view(x.density), view(x.velocity), old.density(), Inertia::velocity_at(old),
                     view(slope), typical, view(rows.density), view(rows.velocity));
    const double volume = x.grid().volume();
    return EnergySums{.rise = ((sums[0] - sums[1]) / 2 + sums[4]) / volume,
                      .defect = (units[0] * (sums[5] - sums[3] / 2) + units[1] * sums[6]) / volume,
                      .in_time = sums[2] / 2 / volume,
                      .size = (sums[0] + sums[1] + sums[7]) / volume};
  });
}

}  // namespace macfd::detail
