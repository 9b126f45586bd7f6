#pragma once

#include <macfd/operators/operators.hpp>
#include <macfd/system/hooks.hpp>

// A convection policy says which density a face carries, and which velocity and tracer a mass flux carries.

namespace macfd {

/// The paper's fluxes: first order, and the only ones with a convergence proof.
struct Upwind {
  static constexpr Expression auto face_density(const Operand auto& rho, const Operand auto& u,
                                                const Term auto& /*caution*/) {
    return upwind_value(rho, u);
  }
  static constexpr Expression auto face_velocity(const Operand auto& u_bar, const Operand auto& mass_flux) {
    return upwind_value(u_bar, mass_flux);
  }
  static constexpr Expression auto face_tracer(const Operand auto& c, const Operand auto& mass_flux) {
    return upwind_value(c, mass_flux);
  }
};

/// The paper's mass flux with a centred momentum flux, which dissipates no kinetic energy.
struct Centred : Upwind {
  static constexpr Expression auto face_velocity(const Operand auto& u_bar, const Operand auto& mass_flux) {
    return central_value(u_bar, mass_flux);
  }
};

namespace detail {

/// φ(r) · ahead with r = behind/ahead: φ is 0 at an extremum (r <= 0), r(2 − r) up to r = 1, and 1 beyond.
///
/// As φ <= min(1, 2r), the result lies between 0 and `ahead` and adds no extremum. φ′ is continuous for r > 0, which
/// suits Newton's method. φ must not fall again beyond 1: that steepens smooth slopes into stairs, and costs the order.
template <class V>
MACFD_INLINE V limited_jump(const V& behind, const V& ahead) {
  using T = typename decltype(constant_like(ahead, 0))::value_type;
  const auto product = value_of(behind) * value_of(ahead);
  const auto steepens = product < value_of(ahead) * value_of(ahead);
  const V jump = choose(steepens, behind + behind - behind * (behind / ahead), ahead);
  return choose(product > constant_like(ahead, std::numeric_limits<T>::min()), jump, ahead * constant_like(ahead, 0));
}

/// Moves from the upwind value at most half way to the downwind one.
struct LimitedVelocity {
  template <class V>
  MACFD_INLINE V operator()(const V& far, const V& up, const V& down) const {
    return up + limited_jump<V>(up - far, down - up) * constant_like(up, 0.5);
  }
};

/// Moves the fraction 1/(2 + caution · |jump| / smaller density) of the way instead of half. That stops short of
/// Δp/ΔH′, beyond which the flux would create energy, and differs from half only at second order.
///
/// Beyond a wall lies the density's mirror image, which would make an extremum of any slope. So the slope behind a
/// face that `leaves_wall` is taken to be that ahead of it. A free-slip wall stays a plane of symmetry.
struct LimitedDensity {
  template <class V, class P>
  MACFD_INLINE V operator()(const V& far, const V& up, const V& down, const P& caution, const P& leaves_wall) const {
    const V behind = choose(leaves_wall > constant_like(up, 0), down - up, up - far);
    const auto rises = value_of(down) > value_of(up);
    const V smaller = choose(rises, up, down);
    const V size = choose(rises, down - up, up - down);
    return up + limited_jump<V>(behind, down - up) * (smaller / (smaller + smaller + size * caution));
  }
};

}  // namespace detail

/// Limited reconstructions of density and velocity: second order, with positive density and the energy inequality.
struct Limited {
  static constexpr Expression auto face_density(const Operand auto& rho, const Operand auto& u,
                                                const Term auto& caution) {
    return reconstruct(detail::LimitedDensity{}, detail::lift(rho), detail::lift(u), caution,
                       detail::leaves_wall(detail::lift(u)));
  }
  static constexpr Expression auto face_velocity(const Operand auto& u_bar, const Operand auto& mass_flux) {
    const auto values = reconstruct(detail::LimitedVelocity{}, detail::lift(u_bar), detail::lift(mass_flux));
    if constexpr (detail::in_cells<detail::Lifted<std::remove_cvref_t<decltype(u_bar)>>>()) {
      return detail::stage(values);
    } else {
      return detail::stage_apart(values);
    }
  }

  static constexpr Expression auto face_tracer(const Operand auto& c, const Operand auto& mass_flux) {
    return face_velocity(c, mass_flux);
  }

 private:
  static constexpr auto reconstruct(const auto& limiter, const auto& r, const auto& v, const auto&... more) {
    return map_packs(limiter, far_upwind_value(r, v), upwind_value(r, v), downwind_value(r, v), more...);
  }
};

namespace detail {

/// The name of a flux of the library's, or null. A class that is derived from one does not inherit it.
template <class C>
inline constexpr const char* supplied_name = std::same_as<C, Upwind>    ? "upwind"
                                             : std::same_as<C, Centred> ? "centred"
                                             : std::same_as<C, Limited> ? "limited"
                                                                        : nullptr;

/// Whether a flux carries the upwind density, on which the proof of the entropy's growth rests.
template <class C>
inline constexpr bool upwinds_density = std::same_as<C, Upwind> || std::same_as<C, Centred>;

/// What a checkpoint knows a flux by.
struct Identity {
  std::string name;
  NamedParameters parameters;
};

template <class C>
Identity identity_of_flux([[maybe_unused]] const C& convection) {
  if constexpr (supplied_name<C> != nullptr) {
    return {supplied_name<C>, {}};
  } else if constexpr (Named<C>) {
    return {"custom " + std::string(convection.name), declared_parameters(convection)};
  } else {
    return {};  // a compile error says what it lacks
  }
}

using AnyScalar = View<3, Cell::axes, double>;
using AnyFlux = decltype(gradient(AnyScalar{}));

template <class C>
concept IgnoresCaution = requires(const C convection) {
  { convection.face_density(AnyScalar{}, AnyFlux{}) } -> Expression;
};

template <class C>
concept CarriesMass = IgnoresCaution<C> || requires(const C convection) {
  { convection.face_density(AnyScalar{}, AnyFlux{}, Constant{}) } -> Expression;
};

template <class C>
concept CarriesMomentum = requires(const C convection) {
  { convection.face_velocity(AnyScalar{}, AnyFlux{}) } -> Expression;
};

template <class C>
concept CarriesTracers = requires(const C convection) {
  { convection.face_tracer(AnyScalar{}, AnyFlux{}) } -> Expression;
};

template <class C>
constexpr auto face_density_of(const C& convection, const auto& rho, const auto& u, const auto& caution) {
  if constexpr (requires { convection.face_density(rho, u); }) {
    return convection.face_density(rho, u);
  } else {
    return convection.face_density(rho, u, caution);
  }
}

}  // namespace detail

/// Upwind, Centred, Limited, or a class with
///
///   name                            for checkpoints, and `parameters()` if it has data members
///   face_density(rho, u)            the density in the mass flux, on faces
///   face_velocity(v, mass_flux)     the value of a velocity component that a mass flux carries, where that flux lives
///
/// and, to carry tracers, `face_tracer(c, mass_flux)`.
template <class C>
concept ConvectionPolicy = (detail::supplied_name<C> != nullptr) ||
                           (std::copy_constructible<C> && detail::Identified<C> && detail::CarriesMass<C> &&
                            detail::CarriesMomentum<C>);

}  // namespace macfd
