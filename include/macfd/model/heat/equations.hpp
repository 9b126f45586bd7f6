#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/stress.hpp>

// The Navier–Stokes–Fourier equations of an ideal gas. This is their only definition; docs/reference/heat.md explains
// it. `stage` and `stage_term` change no value, so read past them.

namespace macfd::detail {

/// What these equations are given beyond those of the flow. `heat_inputs` in kernels.hpp supplies the values.
template <class... Symbols>
struct GivenWithHeat : Given<Symbols...> {
  template <std::size_t N>
  using Nth = typename Given<Symbols...>::template Nth<N>;

  Nth<9> old_energy;            ///< internal and kinetic, plus Δt times the heat source
  Nth<10> old_volume_momentum;  ///< on the volumes of the inertia, without any force
  Nth<11> gamma_less_one;
  Nth<12> conduction;  ///< k/c_v
  Nth<13> own_mu;      ///< μ without a rescue's damping
  Nth<14> lambda;
};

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

/// The kinetic energy that the time derivative loses, less the old kinetic energy: ½ρ*|v|² − m*·v, where ρ* and m* are
/// the old levels' share of the density and the momentum. With backward Euler the sum is ½ρⁿ⁻¹|v − vⁿ⁻¹|².
template <class Inertia>
constexpr auto lost_in_time(auto v, auto old_density, auto old_momentum) {
  return from_volumes<Inertia, v.size>([&]<int I>(Axis<I> i) {
    return (map_packs(Halve{}, Inertia::template to_volumes<I>(old_density)) * v[i] - old_momentum[i]) * v[i];
  });
}

/// The kinetic energy of component I that the momentum flux along J loses per time, where that flux lives.
template <class Inertia, int I, int J>
constexpr auto lost_by_flux(const auto& convection, auto v, auto convected) {
  const auto flux = Inertia::template to_volumes<I>(convected);
  const auto short_by = central_value(v[Axis<I>{}], flux) - convection.face_velocity(v[Axis<I>{}], flux);
  return off_open_sides<J>(flux[Axis<J>{}] * short_by[Axis<J>{}] * difference<J>(v[Axis<I>{}]));
}

/// All of that which does not arise on edges, in cells.
template <class Inertia>
constexpr auto lost_in_cells(const auto& convection, auto v, auto convected) {
  return sum_over_axes<v.size>([&]<int J>(Axis<J>) {
    if constexpr (std::same_as<Inertia, PaperInertia>) {
      return average<J>(
          sum_over_axes<v.size>([&]<int I>(Axis<I>) { return lost_by_flux<Inertia, I, J>(convection, v, convected); }));
    } else {
      return lost_by_flux<Inertia, J, J>(convection, v, convected);
    }
  });
}

/// The rest, on the edges between two axes. Only the lumped inertia has fluxes there.
template <int I, int J>
constexpr auto lost_on_edges(Axis<I> /*i*/, Axis<J> /*j*/, const auto& convection, auto v, auto convected) {
  return lost_by_flux<LumpedInertia, I, J>(convection, v, convected) +
         lost_by_flux<LumpedInertia, J, I>(convection, v, convected);
}

/// The left-hand sides of the continuity, the momentum and the energy equation, for constant μ, λ and k:
///
///   D_t E + div_Up[E, u] − εΔE + p div u − kΔθ = S:∇u + the kinetic energy that the inertia loses
template <class Convection, class Inertia>
struct HeatEquations {
  Convection convection;

  template <class... Symbols>
  constexpr auto operator()(auto rho, auto u, auto e, Symbols... /*inputs*/) const {
    const GivenWithHeat<Symbols...> given{};
    const auto p = given.gamma_less_one * e;
    const auto flow = flow_equations<Inertia>(convection, rho, u, p, given);

    const auto mass = mass_flux(convection, rho, u, given.epsilon, given.caution);
    const auto heat = mass_flux(convection, e, u, given.epsilon, given.caution);
    const auto v = carried_velocity<Inertia>(u, mass);
    const auto on_edges = [&](auto i, auto j) {
      if constexpr (std::same_as<Inertia, LumpedInertia>)
        return edge_dissipation(i, j, u, given.own_mu) + lost_on_edges(i, j, convection, v, mass.convected);
      else
        return edge_dissipation(i, j, u, given.own_mu);
    };

    // clang-format off
    const auto in_cells = cell_dissipation<true>(u, given.own_mu, given.lambda)
                        + per_step(lost_in_time<Inertia>(v, given.old_density, given.old_volume_momentum))
                        + lost_in_cells<Inertia>(convection, v, mass.convected);

    const auto energy = time_derivative(e, given.old_energy) + divergence(heat.convected - heat.diffused)
                      + p * divergence(u)
                      - given.conduction * divergence(gradient_inside(stage(e / rho)))
                      - with_edges(in_cells, on_edges);
    // clang-format on

    return std::tuple{std::get<0>(flow), std::get<1>(flow), energy};
  }
};

}  // namespace macfd::detail
