#pragma once

#include <macfd/operators/assign.hpp>
#include <macfd/operators/shaping.hpp>
#include <macfd/operators/with_conditions.hpp>

// The paper's operators. Each is a type, with one constant of that type to call. They take fields or expressions and
// return lazy expressions, which keep their fields alive and read the values that these have when evaluated.

namespace macfd {
namespace detail {

template <class E>
constexpr bool in_cells() {
  if constexpr (is_vector<E>) {
    return false;
  } else {
    return E::location == Cell::axes;
  }
}

/// Whether E is a vector with component i on the faces normal to axis i.
template <class E>
inline constexpr bool on_own_faces = false;
template <class... Es>
requires(!(is_vector<Es> || ...)) inline constexpr bool on_own_faces<Components<Es...>> = [] {
  int i = 0;
  return ((Es::location == 1U << i++ && Es::dim == sizeof...(Es)) && ...);
}();

}  // namespace detail

/// The difference of neighbours along axis I, over their distance, at any location: ð_I on a velocity component.
template <int I>
struct Difference {
  template <Operand X>
  constexpr Expression auto operator()(const X& x) const {
    return detail::across<detail::DifferenceOp, I, detail::Stops::nowhere>(detail::lift(x));
  }
};
template <int I>
inline constexpr Difference<I> difference{};

/// The mean of neighbours along axis I, at any location. From cells to faces they count by their widths.
template <int I>
struct Average {
  template <Operand X>
  constexpr Expression auto operator()(const X& x) const {
    return detail::across<detail::AverageOp, I, false>(detail::lift(x));
  }
};
template <int I>
inline constexpr Average<I> average{};

/// ∂_E^(I): from cells to the faces normal to axis I.
template <int I>
struct FaceDifference {
  template <Operand X>
  constexpr Expression auto operator()(const X& r) const {
    static_assert(detail::in_cells<detail::Lifted<X>>(), "macfd: this derivative takes a scalar in cells");
    return difference<I>(r);
  }
};
template <int I>
inline constexpr FaceDifference<I> face_difference{};

/// ∂_T^(I): from the faces normal to axis I to cells.
template <int I>
struct CellDifference {
  template <Operand X>
  constexpr Expression auto operator()(const X& v) const {
    static_assert(detail::Lifted<X>::location == Face<I>::axes,
                  "macfd: this derivative takes a scalar on the faces normal to its axis");
    return difference<I>(v);
  }
};
template <int I>
inline constexpr CellDifference<I> cell_difference{};

/// ∇_E: from a scalar in cells to a vector on faces. It is zero on the faces in bodies.
struct Gradient {
  template <Operand X>
  constexpr Expression auto operator()(const X& r) const {
    static_assert(detail::in_cells<detail::Lifted<X>>(), "macfd: gradient takes a scalar in cells");
    return per_axis<X::dim>([&]<int I>(Axis<I>) {
      return detail::across<detail::DifferenceOp, I, detail::Stops::in_bodies>(detail::lift(r));
    });
  }
};
inline constexpr Gradient gradient{};

/// div_T: from a vector on faces to a scalar in cells.
struct Divergence {
  template <Operand X>
  constexpr Expression auto operator()(const X& v) const {
    static_assert(detail::on_own_faces<detail::Lifted<X>>, "macfd: divergence takes a vector on faces");
    if constexpr (detail::on_own_faces<detail::Lifted<X>>) {
      return sum_over_axes<X::dim>([&]<int I>(Axis<I> i) { return difference<I>(v[i]); });
    } else {
      return detail::lift(0);
    }
  }
};
inline constexpr Divergence divergence{};

/// Δ_T in cells and Δ_E on faces: the (2d + 1)-point Laplacian, of a scalar or of each component. The bodies insulate a
/// scalar in cells, and hold a component on faces at zero on their surface.
struct Laplacian {
  template <Operand X>
  constexpr Expression auto operator()(const X& x) const {
    using E = detail::Lifted<X>;
    if constexpr (detail::is_vector<E>) {
      return per_axis<E::size>([&](auto i) { return (*this)(x[i]); });
    } else {
      return sum_over_axes<E::dim>(
          [&]<int I>(Axis<I>) { return detail::node<E::location>(detail::SecondDifferenceOp<I>{}, detail::lift(x)); });
    }
  }
};
inline constexpr Laplacian laplacian{};

/// ∇_ε: of a velocity component, the vector of its ð_j; of a velocity, the tensor whose entry [i][j] is ð_j u_i.
struct BidualGradient {
  template <Operand X>
  constexpr Expression auto operator()(const X& v) const {
    using E = detail::Lifted<X>;
    if constexpr (detail::is_vector<E>) {
      return per_axis<E::size>([&](auto i) { return (*this)(v[i]); });
    } else {
      static_assert(std::has_single_bit(E::location), "macfd: bidual_gradient takes values on faces");
      return per_axis<E::dim>([&]<int J>(Axis<J>) { return difference<J>(v); });
    }
  }
};
inline constexpr BidualGradient bidual_gradient{};

/// {·}: a scalar in cells averaged to all faces, or each component of a vector in cells to its own faces.
struct FaceAverage {
  template <Operand X>
  constexpr Expression auto operator()(const X& x) const {
    const auto& e = detail::lift(x);
    return per_axis<X::dim>([&]<int I>(Axis<I>) {
      const auto& scalar = detail::component_or_all<I>(e);
      static_assert(detail::in_cells<std::remove_cvref_t<decltype(scalar)>>(),
                    "macfd: face_average takes values in cells");
      return average<I>(scalar);
    });
  }
};
inline constexpr FaceAverage face_average{};

/// The paper's bar: from a vector on faces to a vector in cells.
struct CellAverage {
  template <Operand X>
  constexpr Expression auto operator()(const X& v) const {
    static_assert(detail::on_own_faces<detail::Lifted<X>>, "macfd: cell_average takes a vector on faces");
    if constexpr (detail::on_own_faces<detail::Lifted<X>>) {
      return per_axis<X::dim>([&]<int I>(Axis<I> i) { return average<I>(v[i]); });
    } else {
      return detail::lift(0);
    }
  }
};
inline constexpr CellAverage cell_average{};

/// r^up: on each face, r from the cell that `v` comes from (the lower one where v = 0).
/// `v` is a vector on faces or one component of it. This and the next three also take an r at any other location, with
/// a `v` that lives between its values.
struct UpwindValue {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return detail::along_flow<0>(detail::lift(r), detail::lift(v));
  }
};
inline constexpr UpwindValue upwind_value{};

/// On each face, r from the cell that `v` goes to.
struct DownwindValue {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return detail::along_flow<1>(detail::lift(r), detail::lift(v));
  }
};
inline constexpr DownwindValue downwind_value{};

/// On each face, r from the cell upstream of the upwind one.
struct FarUpwindValue {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return detail::along_flow<-1>(detail::lift(r), detail::lift(v));
  }
};
inline constexpr FarUpwindValue far_upwind_value{};

/// Where `v` lives, the plain mean of r on either side.
struct CentralValue {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return detail::between_values<detail::Lifted<R>>(detail::lift(v), [&]<int I>(Axis<I>, const auto&) {
      return detail::across<detail::AverageOp, I, true>(detail::lift(r));
    });
  }
};
inline constexpr CentralValue central_value{};

/// Up[r, v] = r^up v.
struct UpwindFlux {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return upwind_value(r, v) * v;
  }
};
inline constexpr UpwindFlux upwind_flux{};

/// div_Up[r, v] = div_T Up[r, v].
struct UpwindDivergence {
  template <Operand R, Operand V>
  constexpr Expression auto operator()(const R& r, const V& v) const {
    return divergence(upwind_flux(r, v));
  }
};
inline constexpr UpwindDivergence upwind_divergence{};

/// Where the scalar x lives, the vector of the widths along each axis: those of a cell, or the distance between two.
struct Widths {
  template <Operand X>
  constexpr Expression auto operator()(const X& x) const {
    using E = detail::Lifted<X>;
    static_assert(!detail::is_vector<E>, "macfd: widths takes a scalar");
    return per_axis<E::dim>(
        [&]<int I>(Axis<I>) { return detail::node<E::location>(detail::WidthOp<I>{}, detail::lift(x)); });
  }
};
inline constexpr Widths widths{};

/// The operator that applies `Inner`, then `Outer`: `Composed<Divergence, Gradient>` is Δ_T.
template <std::semiregular Outer, std::semiregular Inner>
struct Composed {
  Outer outer{};
  Inner inner{};

  template <Operand... Xs>
  constexpr Expression auto operator()(const Xs&... operands) const {
    return outer(inner(operands...));
  }
};

/// `compose(divergence, gradient)(r)` is `divergence(gradient(r))`.
template <std::semiregular Outer, std::semiregular Inner>
constexpr Composed<Outer, Inner> compose(const Outer& outer, const Inner& inner) {
  return {outer, inner};
}

}  // namespace macfd
