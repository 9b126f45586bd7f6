#pragma once

#include <macfd/core/elementary.hpp>
#include <macfd/operators/map.hpp>
#include <macfd/operators/pointwise.hpp>

// The usual functions of fields and expressions. They go place by place, and on vectors component by component. In an
// equation they are differentiated exactly.

namespace macfd {
namespace detail {

struct Power {
  template <class X, class E>
  MACFD_INLINE auto operator()(const X& base, const E& exponent) const {
    const auto& x = value_of(base);
    const auto& e = value_of(exponent);
    const auto y = Raised::value(x, e);
    if constexpr (is_dual<E>) {
      return E{y, Raised::by_base(x, e) * as_dual(base).tangent + Raised::by_exponent(x, y) * exponent.tangent};
    } else if constexpr (is_dual<X>) {
      return X{y, Raised::by_base(x, e) * base.tangent};
    } else {
      return y;
    }
  }
};

/// The larger or the smaller of two values, or NaN if either is.
template <bool Larger>
struct Extreme {
  template <class A, class B>
  MACFD_INLINE auto operator()(const A& a, const B& b) const {
    return choose((Larger ? value_of(a) > value_of(b) : value_of(a) < value_of(b)) | xsimd::isnan(value_of(a)), a, b);
  }
};

struct WherePositive {
  template <class Test, class A, class B>
  MACFD_INLINE auto operator()(const Test& test, const A& yes, const B& no) const {
    return choose(value_of(test) > constant_like(test, 0), yes, no);
  }
};

}  // namespace detail

/// Where x is 0, the derivative counts as 0.
template <Operand X>
constexpr Expression auto sqrt(const X& x) {
  return map_packs(detail::Elementary<detail::Root>{}, x);
}

template <Operand X>
constexpr Expression auto exp(const X& x) {
  return map_packs(detail::Elementary<detail::Exponential>{}, x);
}

template <Operand X>
constexpr Expression auto log(const X& x) {
  return map_packs(detail::Elementary<detail::Logarithm>{}, x);
}

template <Operand X>
constexpr Expression auto tanh(const X& x) {
  return map_packs(detail::Elementary<detail::HyperbolicTangent>{}, x);
}

template <Operand X>
constexpr Expression auto sin(const X& x) {
  return map_packs(detail::Elementary<detail::Sine>{}, x);
}

template <Operand X>
constexpr Expression auto cos(const X& x) {
  return map_packs(detail::Elementary<detail::Cosine>{}, x);
}

/// The same as `absolute`.
template <Operand X>
constexpr Expression auto abs(const X& x) {
  return absolute(x);
}

template <Term X, Term E>
requires Operand<X> || Operand<E>
constexpr Expression auto pow(const X& base, const E& exponent) { return map_packs(detail::Power{}, base, exponent); }

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto min(const A& a, const B& b) { return map_packs(detail::Extreme<false>{}, a, b); }

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto max(const A& a, const B& b) { return map_packs(detail::Extreme<true>{}, a, b); }

/// `yes` where `test` is positive, and `no` elsewhere. The one that is not taken may be anything, NaN too.
template <Operand Test, Term A, Term B>
constexpr Expression auto where_positive(const Test& test, const A& yes, const B& no) {
  return map_packs(detail::WherePositive{}, test, yes, no);
}

}  // namespace macfd
