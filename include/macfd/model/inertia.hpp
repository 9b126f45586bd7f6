#pragma once

#include <macfd/operators/shaping.hpp>
#include <macfd/system/symbols.hpp>

#include <concepts>

// An inertia policy says on which control volumes momentum is kept. Each has
//   velocity(u)        the velocity on those volumes, and `velocity_at(level)` the same for an old time level
//   to_volumes<I>(x)   a density or a mass flux, moved from the cells to the volumes of component I
//   to_faces<I>(x)     the balance on those volumes, moved to the faces of component I
//   to_cells<I>(x)     an energy on those volumes, moved to the cells

namespace macfd {

/// The paper's inertia: the momentum ρū lives in cells, and its balance is averaged to the faces. That average does not
/// see a checkerboard of face velocities, which only viscosity holds.
struct PaperInertia {
  static constexpr auto velocity(const auto& u) { return cell_average(u); }
  static auto velocity_at(const auto& level) { return level.cell_velocity(); }

  template <int I>
  static constexpr auto to_volumes(const auto& x) {
    return x;
  }
  template <int I>
  static constexpr auto to_faces(const auto& x) {
    return average<I>(x);
  }
  template <int I>
  static constexpr auto to_cells(const auto& x) {
    return x;
  }
};

/// The momentum {ρ}u lives on each face's own cell, as in the schemes of Gallouët, Herbin and Latché. It has no free
/// checkerboard mode, so it is the better choice for shocks and for little viscosity.
struct LumpedInertia {
  static constexpr auto velocity(const auto& u) { return u; }
  static auto velocity_at(const auto& level) { return level.face_velocity(); }

  template <int I, class X>
  static constexpr auto to_volumes(const X& x) {
    if constexpr (detail::is_vector<X>) {
      return per_axis<X::size>([&](auto j) { return average<I>(x[j]); });
    } else {
      return average<I>(x);
    }
  }
  template <int I>
  static constexpr auto to_faces(const auto& x) {
    return x;
  }
  template <int I>
  static constexpr auto to_cells(const auto& x) {
    return average<I>(detail::wall_factor<0, 0, 1>(x));
  }
};

/// PaperInertia or LumpedInertia.
template <class I>
concept InertiaPolicy = std::same_as<I, PaperInertia> || std::same_as<I, LumpedInertia>;

namespace detail {

/// `f(LumpedInertia{})` or `f(PaperInertia{})`.
template <class F>
auto with_inertia(bool lumped, const F& f) {
  return lumped ? f(LumpedInertia{}) : f(PaperInertia{});
}

/// Σ_i ρ v_i², with each component on its control volumes.
template <class Inertia>
constexpr auto twice_kinetic(auto rho, auto v) {
  return sum_over_axes<rho.dim>(
      [&]<int I>(Axis<I> i) { return by_volume(Inertia::template to_volumes<I>(rho) * square(v[i])); });
}

}  // namespace detail
}  // namespace macfd
