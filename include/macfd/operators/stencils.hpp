#pragma once

#include <macfd/grid/metric.hpp>
#include <macfd/operators/pointwise.hpp>

// The primitives that look along one axis. Everything else is composed of them.

namespace macfd::detail {

/// The two values on either side of a place. Face k lies between cells k - 1 and k.
template <int I, bool FromFaces>
struct Between {
  static constexpr int below = FromFaces ? 0 : -1;
  static constexpr Reach stencil(int /*operand*/) { return Reach::along(I, below, below + 1); }
};

/// Where a difference is zero instead: nowhere, on the faces in bodies, or on those and on the open sides.
enum class Stops { nowhere, in_bodies, outside_fluid };

/// The inverse of the distance that a difference spans, where it lives.
template <int I, bool FromFaces, Stops Where, class C, class O>
MACFD_INLINE auto inverse_distance(const C& cursor, O offset) {
  constexpr Measure what = Where == Stops::outside_fluid && !C::plain ? Measure::inside : Measure::inverse;
  const auto inverse = cursor.template measure<I, !FromFaces, what>(offset);
  if constexpr (C::plain || Where == Stops::nowhere) {
    return inverse;
  } else {
    return choose(cursor.template marks<I>(offset) < cursor.constant(0), cursor.constant(0), inverse);
  }
}

template <int I, bool FromFaces, auto Where>
struct DifferenceOp : Between<I, FromFaces> {
  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const E& e) const {
    constexpr int lower = DifferenceOp::below;
    return (e.at(cursor, moved<O, I, lower + 1>) - e.at(cursor, moved<O, I, lower>)) *
           inverse_distance<I, FromFaces, Where>(cursor, offset);
  }
};

/// The average by volume or, with `Central`, the value that a centred flux carries. On an open side the first is the
/// inner value and the second the side's.
template <int I, bool FromFaces, auto Central>
struct AverageOp : Between<I, FromFaces> {
  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, [[maybe_unused]] O offset, const E& e) const {
    const auto low = e.at(cursor, moved<O, I, AverageOp::below>);
    const auto high = e.at(cursor, moved<O, I, AverageOp::below + 1>);
    if constexpr (C::plain) {
      return (high + low) * cursor.constant(0.5);
    } else if constexpr (Central) {
      const auto upper = cursor.template measure<I, !FromFaces, Measure::central>(offset);
      return weighted_sum(low, cursor.constant(1) - upper, high, upper);
    } else {
      return weighted_sum(low, cursor.template measure<I, !FromFaces, Measure::lower>(offset), high,
                          cursor.template measure<I, !FromFaces, Measure::upper>(offset));
    }
  }
};

/// Two differences along one axis, with one evaluation of the middle value. Nothing diffuses from a cell through a
/// solid face. Along its own axis, a component on faces also meets the drag of the bodies.
template <int I>
struct SecondDifferenceOp {
  static constexpr Reach stencil(int /*operand*/) { return Reach::along(I, -1, 1); }

  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const E& e) const {
    constexpr bool on_faces = is_staggered(E::location, I);
    const auto inverse = cursor.template measure<I, on_faces, Measure::inverse>(offset);
    const auto low = e.at(cursor, moved<O, I, -1>);
    const auto middle = e.at(cursor, offset);
    const auto high = e.at(cursor, moved<O, I, 1>);
    if constexpr (C::plain) {
      return (high + low - middle * cursor.constant(2)) * (inverse * inverse);
    } else {
      constexpr Stops stops = E::location == Cell::axes ? Stops::in_bodies : Stops::nowhere;
      const auto second = ((high - middle) * inverse_distance<I, on_faces, stops>(cursor, moved<O, I, 1 - on_faces>) -
                           (middle - low) * inverse_distance<I, on_faces, stops>(cursor, moved<O, I, -on_faces>)) *
                          inverse;
      if constexpr (E::location != Face<I>::axes) {
        return second;
      } else {
        return second - middle * (cursor.template marks<I>(offset) * cursor.constant(cursor.geometry.mark_unit));
      }
    }
  }
};

/// Between two values along axis I: the one that lies `Downstream` places downstream of the upwind one.
template <int I, bool FromFaces, int Downstream>
struct UpwindOp {
  static constexpr int forward = Between<I, FromFaces>::below + Downstream;
  static constexpr int backward = Between<I, FromFaces>::below + 1 - Downstream;
  static constexpr Reach stencil(int operand) {
    return operand == 0 ? Reach::along(I, std::min(forward, backward), std::max(forward, backward)) : Reach{};
  }

  template <class C, class O, class E, class V>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const E& e, const V& velocity) const {
    return choose(value_of(velocity.at(cursor, offset)) >= cursor.constant(0), e.at(cursor, moved<O, I, forward>),
                  e.at(cursor, moved<O, I, backward>));
  }
};

/// On a face, 1 if the cell upstream of the upwind one lies beyond a no-slip wall, and otherwise 0.
template <int I>
struct LeavesWallOp : InPlace {
  template <class C, class O, class V>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const V& velocity) const {
    const auto flag = [&](const auto& mask)
                          MACFD_INLINE_LAMBDA { return choose(mask, cursor.constant(1), cursor.constant(0)); };
    return choose(value_of(velocity.at(cursor, offset)) >= cursor.constant(0),
                  flag(cursor.template on_wall<I, 0, true>(moved<O, I, -1>)),
                  flag(cursor.template on_wall<I, 1, true>(moved<O, I, 1>)));
  }
};

template <int I, int By>
struct ShiftOp {
  static constexpr Reach stencil(int /*operand*/) { return Reach::along(I, By, By); }

  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, O /*offset*/, const E& e) const {
    return e.at(cursor, moved<O, I, By>);
  }
};

/// The value `By` places further along axis I.
template <int I, int By, class E>
constexpr auto neighbour(const E& e) {
  return node<E::location>(ShiftOp<I, By>{}, e);
}

/// In a cell, the value on its lower or its upper face.
template <int I, class E>
requires(E::location == Face<I>::axes) constexpr auto lower_face(const E& e) {
  return node<Cell::axes>(ShiftOp<I, 0>{}, e);
}

template <int I, class E>
requires(E::location == Face<I>::axes) constexpr auto upper_face(const E& e) {
  return node<Cell::axes>(ShiftOp<I, 1>{}, e);
}

/// Multiplies by Lower/2 on the lower wall of axis I, by Upper/2 on the upper one, and by Inside elsewhere.
/// The operand is staggered along I. A factor of zero gives zero whatever the operand holds.
template <int I, int Lower, int Upper, int Inside>
struct WallFactorOp : InPlace {
  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const E& e) const {
    const auto value = e.at(cursor, offset);
    const auto times = [&]<int Halves>(Axis<Halves>) MACFD_INLINE_LAMBDA {
      if constexpr (Halves == 0) return cursor.constant(0);
      if constexpr (Halves == 2) return value;
      if constexpr (Halves != 0 && Halves != 2) return value * cursor.constant(0.5 * Halves);
    };
    return choose(cursor.template on_wall<I, 0>(offset), times(Axis<Lower>{}),
                  choose(cursor.template on_wall<I, 1>(offset), times(Axis<Upper>{}), times(Axis<2 * Inside>{})));
  }
};

template <int I, class E>
constexpr void require_axis() {
  static_assert(!is_vector<E>, "macfd: this operator takes a scalar; pick a component, as in u[x_axis]");
  static_assert(I >= 0 && I < E::dim, "macfd: this operand has no such axis");
}

/// An operation between neighbours, which moves its operand from cells to faces along axis I, or back.
template <template <int, bool, auto> class Op, int I, auto Variant, class E>
constexpr auto across(const E& e) {
  require_axis<I, E>();
  return node<E::location ^ (1U << I)>(Op<I, is_staggered(E::location, I), Variant>{}, e);
}

/// `f(axis, component)` for a scalar `velocity` that lies between the values of R along that axis, or the vector of
/// that for each component.
template <class R, class V, class F>
constexpr auto between_values(const V& velocity, const F& f) {
  static_assert(!is_vector<R>, "macfd: the transported quantity must be a scalar");
  if constexpr (is_vector<V>) {
    return per_axis<V::size>([&](auto i) { return between_values<R>(velocity[i], f); });
  } else {
    static_assert(std::has_single_bit(V::location ^ R::location),
                  "macfd: the transporting velocity must live between the values that it carries");
    static_assert(R::dim == V::dim, "macfd: these operands differ in dimension");
    return f(Axis<std::countr_zero(V::location ^ R::location)>{}, velocity);
  }
}

/// Where `velocity` lives, the value of r that lies `Downstream` places downstream of the upwind one.
template <int Downstream, class R, class V>
constexpr auto along_flow(const R& r, const V& velocity) {
  return between_values<R>(velocity, [&]<int I, class U>(Axis<I>, const U& u) {
    return node<U::location>(UpwindOp<I, is_staggered(R::location, I), Downstream>{}, r, u);
  });
}

/// The same numbers, counted as if they lived in cells: for sums over the cells' index range.
template <class E>
constexpr auto at_cell_index(const E& e) {
  return node<Cell::axes>(ShiftOp<0, 0>{}, e);
}

template <class V>
constexpr auto leaves_wall(const V& velocity) {
  if constexpr (is_vector<V>) {
    return per_axis<V::size>([&](auto i) { return leaves_wall(velocity[i]); });
  } else {
    return node<V::location>(LeavesWallOp<std::countr_zero(V::location)>{}, velocity);
  }
}

/// Applies WallFactorOp along each axis from I on along which `e` is staggered.
template <int Lower, int Upper, int Inside, int I = 0, class E>
constexpr auto wall_factor(const E& e) {
  if constexpr (I == E::dim) {
    return e;
  } else if constexpr (is_staggered(E::location, I)) {
    return wall_factor<Lower, Upper, Inside, I + 1>(node<E::location>(WallFactorOp<I, Lower, Upper, Inside>{}, e));
  } else {
    return wall_factor<Lower, Upper, Inside, I + 1>(e);
  }
}

/// Zero on the walls, where the normal velocity is no unknown. It is meant for the loops over the unknowns, which hold
/// no upper wall.
template <class V>
constexpr auto off_walls(const V& vector) {
  return per_axis<V::size>([&](auto i) { return wall_factor<0, 2, 1>(vector[i]); });
}

}  // namespace macfd::detail
