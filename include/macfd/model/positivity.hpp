#pragma once

#include <macfd/model/known.hpp>

// Ways to keep the density of an iterate positive.

namespace macfd::detail {

/// rho + change while that leaves at least half of rho; beyond, a smooth continuation that stays positive.
struct AddKeepingPositive {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& rho, const Pack<T>& change) const {
    const Pack<T> half = rho * constant_like(rho, 0.5);
    return choose(change < -half, half * (half / -change), rho + change);
  }
};

/// The change from which AddKeepingPositive made `next`.
struct RecoverChange {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& rho, const Pack<T>& next) const {
    const Pack<T> half = rho * constant_like(rho, 0.5);
    return choose(next < half, -half * (half / next), next - rho);
  }
};

struct PositivePart {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& x) const {
    return xsimd::max(x, constant_like(x, 0));
  }
};

/// The speed at which the flow enters a cell through its lower or its upper face, or zero.
template <int J>
constexpr auto from_below(const auto& u) {
  return map_packs(PositivePart{}, lower_face<J>(u));
}

template <int J>
constexpr auto from_above(const auto& u) {
  return map_packs(PositivePart{}, -upper_face<J>(u));
}

/// What the upwind and diffusive fluxes of `r` bring into a cell per time. `diffusion[j]` is ε/h_j², and `u` holds the
/// velocities over the spacings.
template <int Dim>
constexpr auto inflow(const auto& r, const auto& u, const auto& diffusion) {
  return sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
    return (from_below<J>(u[j]) + diffusion[j]) * neighbour<J, -1>(r) +
           (from_above<J>(u[j]) + diffusion[j]) * neighbour<J, 1>(r);
  });
}

/// The fraction of a cell's content that the same fluxes take out per time.
template <int Dim>
constexpr auto outflow_rate(const auto& u, const auto& diffusion) {
  return sum_over_axes<Dim>(
      [&]<int J>(Axis<J> j) { return from_below<J>(-u[j]) + from_above<J>(-u[j]) + diffusion[j] + diffusion[j]; });
}

/// Solves the upwind continuity equation for the density of x, given its velocity, starting from the density it has.
///
/// The equation is then linear, and its matrix an M-matrix. Jacobi's iteration on it only adds and multiplies positive
/// numbers, so every iterate is positive, and accurate in each cell however many decades the density spans.
template <int Dim, Floating T>
void solve_continuity(const Known<Dim, T>& known, double epsilon, Unknowns<Dim, T>& x, CellField<Dim, T>& spare) {
  constexpr int most_sweeps = 2000;
  constexpr double accuracy = 1e-3;
  const Grid<Dim>& grid = x.grid();
  const auto formula = [](auto rho, auto u, auto known_rho, auto courant, auto diffusion, auto one) {
    const auto next =
        (known_rho + inflow<Dim>(rho, courant * u, diffusion)) / (one + outflow_rate<Dim>(courant * u, diffusion));
    return outputs_of(next, absolute(next - rho) * (one + outflow_rate<Dim>(courant * u, diffusion)) / next);
  };
  const auto courant = per_axis<Dim>([&](int j) { return known.dt() / grid.spacing(j); });
  const auto diffusion =
      per_axis<Dim>([&](int j) { return epsilon * known.dt() / (grid.spacing(j) * grid.spacing(j)); });
  fill_halos(x, 1);
  for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
    const double defect = sweep<T>(grid, formula, tuple_of(into(storage(spare)), Reduce<Fold::maximum>{}),
                                   view(x.density), view(x.velocity), known.density(), courant, diffusion, 1)[1];
    std::swap(x.density, spare);
    if (!(defect > accuracy)) return;
    fill_halo(storage(x.density), {}, 1);
  }
}

}  // namespace macfd::detail
