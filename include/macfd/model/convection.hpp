#pragma once

#include <macfd/operators/operators.hpp>

// A convection policy says which density a face carries, and which velocity the mass flux through it carries.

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
};

/// The paper's mass flux with a centred momentum flux, which dissipates no kinetic energy.
struct Centred : Upwind {
  static constexpr Expression auto face_velocity(const Operand auto& u_bar, const Operand auto& /*mass_flux*/) {
    return face_average(u_bar);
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
    return detail::stage(reconstruct(detail::LimitedVelocity{}, detail::lift(u_bar), detail::lift(mass_flux)));
  }

 private:
  static constexpr auto reconstruct(const auto& limiter, const auto& r, const auto& v, const auto&... more) {
    return map_packs(limiter, detail::along_flow<-1>(r, v), detail::along_flow<0>(r, v), detail::along_flow<1>(r, v),
                     more...);
  }
};

/// Upwind, Centred or Limited.
template <class C>
concept ConvectionPolicy = std::same_as<C, Upwind> || std::same_as<C, Centred> || std::same_as<C, Limited>;

namespace detail {

/// What the cell below a face, or the one above, counts for in `convected` · ū_σ − `diffused` · {ū}. It must agree
/// with the policy's `face_velocity`, from which the energy budget is computed.
template <class Convection, bool Below>
struct SideWeight {
  template <class V>
  MACFD_INLINE V operator()(const V& convected, const V& diffused) const {
    const auto half = constant_like(convected, 0.5);
    if constexpr (std::same_as<Convection, Centred>) {
      return (convected - diffused) * half;
    } else {
      const auto forward = value_of(convected) >= constant_like(convected, 0);
      return (Below ? choose(forward, convected, zero<V>()) : choose(forward, zero<V>(), convected)) - diffused * half;
    }
  }
};

/// div_T(`convected` · ū_σ − `diffused` · {ū}) for one component of ū; `direction` is the flux that ū_σ goes by.
template <ConvectionPolicy Convection>
constexpr auto momentum_divergence(const auto& u_bar, const auto& convected, const auto& diffused,
                                   const auto& direction) {
  if constexpr (std::same_as<Convection, Limited>) {
    return divergence(convected * Limited::face_velocity(u_bar, direction) - diffused * face_average(u_bar));
  } else {
    return two_point_divergence(u_bar, map_packs(SideWeight<Convection, true>{}, convected, diffused),
                                map_packs(SideWeight<Convection, false>{}, convected, diffused));
  }
}

}  // namespace detail

}  // namespace macfd
