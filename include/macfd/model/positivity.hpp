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
/// `fill_x` fills the halos of x.
template <int Dim, Floating T>
void solve_continuity(const CellField<Dim, T>& known_density, double dt, double epsilon, FunctionRef<> fill_x,
                      Unknowns<Dim, T>& x, CellField<Dim, T>& spare) {
  constexpr int most_sweeps = 2000;  // a sweep moves mass by one cell, so this serves steps of hundreds of cells
  constexpr double accuracy = 1e-3;  // the result is only a trial point, which Newton's method goes on from
  const Grid<Dim>& grid = x.grid();
  const auto formula = [](auto rho, auto u, auto known_rho, auto step, auto diffusion, auto one) {
    const auto slopes = step * per_axis<Dim>([]<int J>(Axis<J>) { return MeasureAt<Dim, 0, J, Measure::inverse>{}; });
    const auto rates = [&]<int Side>(Axis<Side>) {
      return diffusion * slopes * per_axis<Dim>([]<int J>(Axis<J>) {
               return node<Cell::axes>(ShiftOp<J, Side>{}, InverseDistanceAt<Dim, J, Stops::outside_fluid>{});
             });
    };
    const auto leaving = one + taken_out<Dim>(u, slopes, rates(Axis<0>{}), rates(Axis<1>{}));
    const auto next = (known_rho + brought_in<Dim>(rho, u, slopes, rates(Axis<0>{}), rates(Axis<1>{}))) / leaving;
    return outputs_of(next, absolute(next - rho) * leaving / next);
  };
  fill_x();
  for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
    const double defect = sweep<T>(grid, formula, tuple_of(into(storage(spare)), Reduce<Fold::maximum>{}),
                                   view(x.density), view(x.velocity), view(known_density), dt, epsilon, 1)[1];
    std::swap(x.density, spare);
    if (!(defect > accuracy)) return;
    grid.has_open_sides() ? fill_x() : fill_halo(storage(x.density), {}, 1);
  }
}

}  // namespace macfd::detail
