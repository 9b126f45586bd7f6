#pragma once

#include <macfd/model/unknowns.hpp>
#include <macfd/operators/operators.hpp>
#include <macfd/operators/upwinding.hpp>
#include <macfd/system/positive.hpp>

namespace macfd::detail {

/// Solves the upwind continuity equation for the density of x, given its velocity, starting from the density it has.
///
/// The equation is then linear, and its matrix an M-matrix. Jacobi's iteration on it only adds and multiplies positive
/// numbers, so every iterate is positive, and accurate in each cell however many decades the density spans.
template <int Dim, Floating T>
void solve_continuity(const CellField<Dim, T>& known_density, double dt, double epsilon, Unknowns<Dim, T>& x,
                      CellField<Dim, T>& spare) {
  constexpr int most_sweeps = 2000;  // a sweep moves mass by one cell, so this serves steps of hundreds of cells
  constexpr double accuracy = 1e-3;  // the result is only a trial point, which Newton's method goes on from
  const Grid<Dim>& grid = x.grid();
  const auto formula = [](auto rho, auto u, auto known_rho, auto courant, auto diffusion, auto one) {
    const auto next =
        (known_rho + inflow<Dim>(rho, courant * u, diffusion)) / (one + outflow_rate<Dim>(courant * u, diffusion));
    return outputs_of(next, absolute(next - rho) * (one + outflow_rate<Dim>(courant * u, diffusion)) / next);
  };
  const auto courant = per_axis<Dim>([&](int j) { return dt / grid.spacing(j); });
  const auto diffusion = per_axis<Dim>([&](int j) { return epsilon * dt / (grid.spacing(j) * grid.spacing(j)); });
  fill_halos(x, 1);
  for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
    const double defect = sweep<T>(grid, formula, tuple_of(into(storage(spare)), Reduce<Fold::maximum>{}),
                                   view(x.density), view(x.velocity), view(known_density), courant, diffusion, 1)[1];
    std::swap(x.density, spare);
    if (!(defect > accuracy)) return;
    fill_halo(storage(x.density), {}, 1);
  }
}

}  // namespace macfd::detail
