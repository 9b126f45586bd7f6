#pragma once

#include <macfd/model/fluxes.hpp>
#include <macfd/model/stress.hpp>

// The terms of the energy equation in <macfd/model/heat/equations.hpp>, and what they are given.

namespace macfd::detail {
namespace given {

inline constexpr NamedInput<struct GammaLessOne> gamma_less_one;
inline constexpr NamedInput<struct Conduction> conduction;  ///< k/c_v
inline constexpr NamedInput<struct OwnMu> own_mu;           ///< μ without a rescue's damping
inline constexpr NamedInput<struct Lambda> lambda;

/// E*, internal and kinetic, plus Δt times the heat source.
template <int Dim>
inline constexpr NamedInput<struct OldEnergy, Dim, Cell::axes> old_energy;

/// m*: the old momentum on the volumes of the inertia, without any force.
template <int Dim, class Inertia>
inline constexpr auto old_volume_momentum =
    named_vector<struct OldVolumeMomentum, Dim, std::same_as<Inertia, LumpedInertia>>();

}  // namespace given

struct Halve {
  template <class V>
  MACFD_INLINE V operator()(const V& x) const {
    return x * constant_like(x, 0.5);
  }
};

/// Σ_i f(i), moved from the volumes of each component to the cells.
template <class Inertia, int Dim>
constexpr auto from_volumes(const auto& f) {
  return sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return Inertia::template to_cells<I>(f(i)); });
}

/// ½ρ|v|², in cells.
template <class Inertia>
constexpr auto kinetic_energy_in_cells(auto rho, auto v) {
  return map_packs(Halve{}, from_volumes<Inertia, rho.dim>(
                                [&]<int I>(Axis<I> i) { return Inertia::template to_volumes<I>(rho) * square(v[i]); }));
}

/// The kinetic energy that the time derivative loses per time, less the old kinetic energy: (½ρ*|v|² − m*·v)/Δt. With
/// backward Euler the sum is ½ρⁿ⁻¹|v − vⁿ⁻¹|²/Δt.
template <class Inertia>
constexpr auto lost_in_time(auto u, auto mass) {
  constexpr int d = u.size;
  const auto v = carried_velocity<Inertia>(u, mass);
  return per_step(from_volumes<Inertia, d>([&]<int I>(Axis<I> i) {
    const auto half_density = map_packs(Halve{}, Inertia::template to_volumes<I>(given::old_density<d>));
    return (half_density * v[i] - given::old_volume_momentum<d, Inertia>[i]) * v[i];
  }));
}

/// The kinetic energy of component I that the momentum flux along J loses per time, where that flux lives.
template <class Inertia, int I, int J>
constexpr auto lost_by_flux(const auto& convection, auto v, auto convected) {
  const auto flux = Inertia::template to_volumes<I>(convected);
  const auto short_by = central_value(v[Axis<I>{}], flux) - convection.face_velocity(v[Axis<I>{}], flux);
  return off_open_sides<J>(flux[Axis<J>{}] * short_by[Axis<J>{}] * difference<J>(v[Axis<I>{}]));
}

/// All of that, in cells. Only the lumped inertia has fluxes on the edges, and a centred flux loses nothing.
template <class Inertia, class Convection>
constexpr auto lost_by_convection([[maybe_unused]] const Convection& convection, auto u, auto mass) {
  const auto lost = [&]<int I, int J>(Axis<I>, Axis<J>) {
    return lost_by_flux<Inertia, I, J>(convection, carried_velocity<Inertia>(u, mass), mass.convected);
  };
  if constexpr (carries_alike<Convection>) {
    return given::zero;
  } else if constexpr (std::same_as<Inertia, PaperInertia>) {
    return sum_over_axes<u.size>(
        [&]<int J>(Axis<J> j) { return average<J>(sum_over_axes<u.size>([&](auto i) { return lost(i, j); })); });
  } else {
    return with_edges(sum_over_axes<u.size>([&](auto j) { return lost(j, j); }),
                      [&](auto i, auto j) { return lost(i, j) + lost(j, i); });
  }
}

/// S:∇u, with the work of the bodies' drag.
constexpr auto friction(auto u, auto mu, auto lambda) {
  return with_edges(cell_dissipation<true>(u, mu, lambda),
                    [&](auto i, auto j) { return edge_dissipation(i, j, u, mu); });
}

/// Δ(E/ρ), as if all surfaces were adiabatic.
constexpr auto conducted(auto rho, auto e) { return divergence(gradient_inside(stage(e / rho))); }

}  // namespace macfd::detail
