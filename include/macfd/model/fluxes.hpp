#pragma once

#include <macfd/model/convection.hpp>
#include <macfd/model/given.hpp>
#include <macfd/model/inertia.hpp>

// The terms of <macfd/model/equations.hpp>, with what they do on open sides and in bodies. `stage_if` and `stage_term`
// change no value. They mark what is worth computing once.

namespace macfd {
namespace detail {

/// The flux Up[ρ, u] − h^α ∇_E ρ, in its two parts.
template <class Convected, class Diffused>
struct MassFlux {
  Convected convected;
  Diffused diffused;

  template <bool Staged = false>
  constexpr auto total() const {
    return stage_if<Staged>(convected - diffused);
  }
};

template <class Convection, class Epsilon = decltype(given::epsilon), class Caution = decltype(given::caution)>
constexpr auto mass_flux(const Convection& convection, auto rho, auto u, Epsilon epsilon = {}, Caution caution = {}) {
  const auto flux = through_sides<false>(rho, u, face_density_of(convection, rho, u, caution)) * u;
  const auto convected = stage_if<(flux.reach.width() > 1)>(flux);
  const auto diffused = epsilon * gradient_inside(rho);
  return MassFlux<decltype(convected), decltype(diffused)>{convected, diffused};
}

/// Whether the whole mass flux carries the same velocity.
template <class Convection>
inline constexpr bool carries_alike = std::same_as<Convection, Centred>;

/// Whether it is then computed once, for both equations.
template <class Convection, class Inertia>
inline constexpr bool shares_flux = carries_alike<Convection>&& std::same_as<Inertia, LumpedInertia>;

template <class Inertia, class Convection>
constexpr auto mass_divergence(const Convection& /*convection*/, auto flux) {
  return divergence(flux.template total<shares_flux<Convection, Inertia>>());
}

/// The velocity on the volumes of the inertia.
template <class Inertia>
constexpr auto carried_velocity(auto u, auto flux) {
  constexpr bool costly = std::same_as<Inertia, PaperInertia> && flux.convected.reach.width() > 1;
  return stage_if<costly>(Inertia::velocity(u));
}

/// The value of a velocity component that a flux carries, where that flux lives.
constexpr auto carried_by(const auto& convection, auto v, auto flux) {
  return through_sides<true>(v, flux, convection.face_velocity(v, flux));
}

/// The divergence of a flux that lives round the values of one component.
template <class F>
constexpr auto net_outflow(const F& flux) {
  return sum_over_axes<F::size>([&]<int J>(Axis<J> j) { return difference<J>(flux[j]); });
}

/// With the paper's inertia and flux, {D_t(ρū_i) + div_Up[ρū_i, u] − h^α Σ_j ∂_T^(j)({ū_i} ∂_E^(j) ρ)}^(i).
template <class Inertia, class Convection>
constexpr auto inertia(const Convection& convection, auto rho, auto u, auto flux) {
  const auto v = carried_velocity<Inertia>(u, flux);
  return per_axis<rho.dim>([&]<int I>(Axis<I> i) {
    const auto on_volumes = [](auto x) { return Inertia::template to_volumes<I>(x); };
    const auto convected = on_volumes(flux.convected);
    const auto diffused = on_volumes(flux.diffused);
    const auto carried = carried_by(convection, v[i], convected);
    const auto momentum_flux = [&] {
      if constexpr (carries_alike<Convection>)
        return frozen_in_picard(on_volumes(flux.template total<shares_flux<Convection, Inertia>>())) * carried;
      else
        return frozen_in_picard(convected) * carried - frozen_in_picard(diffused) * central_value(v[i], diffused);
    }();
    const auto balance = per_step(frozen_in_picard(on_volumes(rho))) * v[i] + net_outflow(momentum_flux);
    return Inertia::template to_faces<I>(stage_term<std::same_as<Inertia, PaperInertia>>(balance)) -
           per_step(given::old_momentum<rho.dim>[i]);
  });
}

/// div u, which is zero beyond an open side.
constexpr auto dilation(auto u) { return within_box(divergence(u)); }

/// ∇_E of a stress in cells. In a body it gives the force on the body.
constexpr auto stress_gradient(auto stress) { return gradient_everywhere(stage_term(stress)); }

constexpr auto rows_of_flow(auto continuity, auto momentum) { return std::tuple{stage_term(continuity), momentum}; }

}  // namespace detail

/// div(F ⊗ u) on the faces: how the flux F on faces carries the velocity u, as with the lumped inertia.
template <Operand U, Operand F, ConvectionPolicy Convection = Centred>
constexpr Expression auto velocity_convection(const U& u, const F& flux, const Convection& convection = {}) {
  static_assert(detail::on_own_faces<detail::Lifted<U>> && detail::on_own_faces<detail::Lifted<F>>,
                "macfd: velocity_convection takes two vectors on faces");
  return per_axis<U::dim>([&]<int I>(Axis<I> i) {
    const auto carrier = LumpedInertia::to_volumes<I>(detail::lift(flux));
    return detail::net_outflow(carrier * detail::carried_by(convection, detail::lift(u[i]), carrier));
  });
}

/// div(u ⊗ u).
template <Operand U, ConvectionPolicy Convection = Centred>
constexpr Expression auto velocity_convection(const U& u, const Convection& convection = {}) {
  return velocity_convection(u, u, convection);
}

}  // namespace macfd
