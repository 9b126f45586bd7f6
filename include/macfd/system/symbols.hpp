#pragma once

#include <macfd/operators/derivatives.hpp>
#include <macfd/operators/operators.hpp>

// Equations are written on symbols, which stand for the arguments of the sweep that evaluates them. This file has the
// operators that only an equation can use.

namespace macfd {
namespace detail {

/// The places of the arguments of every sweep of equations.
namespace slot {
enum : int { rate, extrapolation, transport_varies, scales, now, direction, old, older, first_input };
}

template <int Slot>
using NumberAt = Argument<Slot, -1, Constant>;

/// An unknown at the new time and the two before it. The offset's age chooses.
struct LevelsOp : InPlace {
  template <class C, class O, class Now, class Old, class Older>
  MACFD_INLINE auto operator()(const C& cursor, O /*offset*/, Now /*now*/, Old /*old*/, Older /*older*/) const {
    return std::conditional_t<O::age == 0, Now, std::conditional_t<O::age == 1, Old, Older>>::at(
        cursor, typename O::template Aged<0>{});
  }
};

struct TimeDerivativeOp : InPlace {
  static constexpr bool looks_back = true;

  template <class C, class O, class E>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const E& q) const {
    static_assert(O::age == 0, "macfd: time_derivative cannot be nested; make the inner one an unknown");
    const auto old = q.at(cursor, typename O::template Aged<1>{});
    const auto trend = old - q.at(cursor, typename O::template Aged<2>{});
    return NumberAt<slot::rate>::at(cursor, offset) *
           (q.at(cursor, offset) - (old + NumberAt<slot::extrapolation>::at(cursor, offset) * trend));
  }
};

/// An argument of a sweep that is found by its name, which is a type, and not by its place.
template <class Name, class E>
struct Given : Leaf<0, anywhere, true, false> {
  E named;
};

template <class Name, int N, class E>
MACFD_INLINE const E& given_as(const Item<N, Given<Name, E>>& argument) {
  return argument.value.named;
}

/// Stands for that argument, or for its component I. In a sweep without it, it is zero.
template <class Name, int Dim = 0, unsigned Where = anywhere, int I = 0>
struct NamedInput : Leaf<Dim, Where, true, Dim != 0> {
  static constexpr bool symbolic = true;

  template <class C, class O>
  MACFD_INLINE static auto at(const C& cursor, [[maybe_unused]] O offset) {
    if constexpr (requires { given_as<Name>(cursor.arguments); }) {
      return component_or_all<I>(given_as<Name>(cursor.arguments)).at(cursor, offset);
    } else {
      return cursor.constant(0);
    }
  }
};

template <class Name, int Dim, bool OnFaces = true>
constexpr auto named_vector() {
  return per_axis<Dim>([]<int I>(Axis<I>) { return NamedInput < Name, Dim, OnFaces ? 1U << I : 0U, I > {}; });
}

/// The argument that gives a named input, scalar or vector, its value.
template <class Name, int Dim, unsigned Where, Term X>
Given<Name, Lifted<X>> give(NamedInput<Name, Dim, Where> /*input*/, const X& value) {
  return {{}, lift(value)};
}

template <class First, class... Rest>
auto give(Components<First, Rest...> /*input*/, const auto& value) {
  return give(First{}, value);
}

/// q/Δt, where Δt is that of the step's backward difference.
constexpr auto per_step(const auto& q) { return NumberAt<slot::rate>{} * q; }

}  // namespace detail

/// D_t q, by the stepper's time policy. q is any expression of the unknowns, such as `rho * c`.
template <Operand X>
constexpr Expression auto time_derivative(const X& q) {
  return detail::pointwise(detail::TimeDerivativeOp{}, detail::lift(q));
}

/// (q − known)/Δt: the same, where the old levels' share q* of the backward difference has been computed already.
template <Operand X, Term Known>
constexpr Expression auto time_derivative(const X& q, const Known& known) {
  return detail::per_step(q - known);
}

/// x itself, which Picard's linearisation holds fixed. Newton's differentiates it like anything else.
template <Operand X>
constexpr Expression auto frozen_in_picard(const X& x) {
  return map_packs(detail::ScaleTangent{}, x, detail::NumberAt<detail::slot::transport_varies>{});
}

/// x itself, computed once and kept in the cache for all who read it. That pays for a costly expression under a
/// stencil. It has no effect on an expression that holds a number or a field of its own: pass those through `inputs()`.
template <Operand X>
constexpr Expression auto cached(const X& x) {
  return detail::stage_apart(detail::lift(x));
}

}  // namespace macfd
