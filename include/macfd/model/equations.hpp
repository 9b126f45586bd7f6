#pragma once

#include <macfd/model/convection.hpp>
#include <macfd/model/inertia.hpp>

#include <tuple>

// The scheme. This is its only definition: the residual, the Jacobian's product and its pattern all come from here.
// `stage_if` and `stage_term` change no value. They mark what is worth computing once, so read past them.
//
// The operators bring the grid's widths and bodies with them. What <macfd/operators/shaping.hpp> adds to their names
// matters on open sides and in bodies alone.

namespace macfd::detail {

/// What the equations are given beside the unknowns, as symbols. `flow_inputs` in kernels.hpp supplies the values.
template <class... Symbols>
struct Given {
  template <std::size_t N>
  using Nth = std::tuple_element_t<N, std::tuple<Symbols...>>;

  Nth<0> pressure;
  Nth<1> sound_speed_squared;
  Nth<2> old_density;   ///< plus Δt times the mass source
  Nth<3> old_momentum;  ///< on faces, plus Δt f
  Nth<4> acceleration;  ///< g
  Nth<5> epsilon;       ///< h^α
  Nth<6> mu;
  Nth<7> mu_plus_lambda;
  Nth<8> caution;  ///< see Limited
};

/// The mass flux is `convected` − `diffused`.
template <class Convected, class Diffused>
struct MassFlux {
  Convected convected;  ///< Up[ρ, u]
  Diffused diffused;    ///< h^α ∇_E ρ

  template <bool Staged>
  constexpr auto total() const {
    return stage_if<Staged>(convected - diffused);
  }
};

/// Whether the whole mass flux carries the same velocity. It is then computed once, for both equations.
template <class Convection>
inline constexpr bool carries_alike = std::same_as<Convection, Centred>;

template <class Convection>
constexpr auto mass_flux(const Convection& convection, auto rho, auto u, auto epsilon, auto caution) {
  const auto flux = through_sides<false>(rho, u, face_density_of(convection, rho, u, caution)) * u;
  const auto convected = stage_if<(flux.reach.width() > 1)>(flux);
  const auto diffused = epsilon * gradient_inside(rho);
  return MassFlux<decltype(convected), decltype(diffused)>{convected, diffused};
}

/// The velocity on the volumes of the inertia.
template <class Inertia>
constexpr auto carried_velocity(auto u, auto flux) {
  return stage_if < std::same_as<Inertia, PaperInertia> && (flux.convected.reach.width() > 1) > (Inertia::velocity(u));
}

/// With the paper's inertia and flux, {D_t(ρū_i) + div_Up[ρū_i, u] − h^α Σ_j ∂_T^(j)({ū_i} ∂_E^(j) ρ)}^(i).
template <class Inertia, class Convection>
constexpr auto inertia(const Convection& convection, auto rho, auto u, auto flux, auto old_momentum) {
  constexpr bool in_cells = std::same_as<Inertia, PaperInertia>;
  const auto v = carried_velocity<Inertia>(u, flux);
  return per_axis<rho.dim>([&]<int I>(Axis<I> i) {
    const auto density = Inertia::template to_volumes<I>(rho);
    const auto convected = Inertia::template to_volumes<I>(flux.convected);
    const auto diffused = Inertia::template to_volumes<I>(flux.diffused);

    const auto carried = through_sides<true>(v[i], convected, convection.face_velocity(v[i], convected));
    const auto momentum_flux = [&] {
      if constexpr (carries_alike<Convection>)
        return frozen_in_picard(Inertia::template to_volumes<I>(flux.template total<!in_cells>())) * carried;
      else
        return frozen_in_picard(convected) * carried - frozen_in_picard(diffused) * central_value(v[i], diffused);
    }();
    const auto balance = per_step(frozen_in_picard(density)) * v[i] +
                         sum_over_axes<rho.dim>([&]<int J>(Axis<J> j) { return difference<J>(momentum_flux[j]); });

    return Inertia::template to_faces<I>(stage_term<in_cells>(balance)) - per_step(old_momentum[i]);
  });
}

/// The left-hand sides of the continuity and the momentum equation, for the pressure p.
template <class Inertia, class Convection>
constexpr auto flow_equations(const Convection& convection, auto rho, auto u, auto p, auto given) {
  const auto flux = mass_flux(convection, rho, u, given.epsilon, given.caution);
  constexpr bool shared = carries_alike<Convection> && std::same_as<Inertia, LumpedInertia>;

  // clang-format off
  const auto continuity = time_derivative(rho, given.old_density) + divergence(flux.template total<shared>());

  const auto momentum = inertia<Inertia>(convection, rho, u, flux, given.old_momentum)
                      + gradient_everywhere(stage_term(p - given.mu_plus_lambda * within_box(divergence(u))))
                      - given.mu * laplacian(u)
                      - face_average(rho) * given.acceleration;
  // clang-format on

  return std::tuple{stage_term(continuity), momentum};
}

/// Those equations with a pressure that depends on the density alone.
template <class Convection, class Inertia>
class BarotropicEquations {
 public:
  explicit BarotropicEquations(const Convection& convection) : convection_(convection) {}

  constexpr auto operator()(auto rho, auto u, auto given) const {
    const auto p = function_of(rho, given.pressure, given.sound_speed_squared);
    return flow_equations<Inertia>(convection_, rho, u, p, given);
  }

  const Convection& convection() const { return convection_; }

 private:
  Convection convection_;
};

}  // namespace macfd::detail
