#pragma once

#include <macfd/core/pack.hpp>

namespace macfd::detail {

/// A pack of values with their derivatives in one direction. A formula evaluated on these gives its exact
/// Jacobian-vector product.
template <Floating T>
struct Dual {
  Pack<T> value;
  Pack<T> tangent;
};

template <class V>
inline constexpr bool is_dual = false;
template <Floating T>
inline constexpr bool is_dual<Dual<T>> = true;

// clang-format off
template <Floating T> MACFD_INLINE Dual<T> operator-(const Dual<T>& a) { return {-a.value, -a.tangent}; }

template <Floating T> MACFD_INLINE Dual<T> operator+(const Dual<T>& a, const Dual<T>& b) { return {a.value + b.value, a.tangent + b.tangent}; }
template <Floating T> MACFD_INLINE Dual<T> operator+(const Dual<T>& a, const Pack<T>& b) { return {a.value + b, a.tangent}; }
template <Floating T> MACFD_INLINE Dual<T> operator+(const Pack<T>& a, const Dual<T>& b) { return b + a; }

template <Floating T> MACFD_INLINE Dual<T> operator-(const Dual<T>& a, const Dual<T>& b) { return {a.value - b.value, a.tangent - b.tangent}; }
template <Floating T> MACFD_INLINE Dual<T> operator-(const Dual<T>& a, const Pack<T>& b) { return {a.value - b, a.tangent}; }
template <Floating T> MACFD_INLINE Dual<T> operator-(const Pack<T>& a, const Dual<T>& b) { return {a - b.value, -b.tangent}; }

template <Floating T> MACFD_INLINE Dual<T> operator*(const Dual<T>& a, const Dual<T>& b) { return {a.value * b.value, a.tangent * b.value + a.value * b.tangent}; }
template <Floating T> MACFD_INLINE Dual<T> operator*(const Dual<T>& a, const Pack<T>& b) { return {a.value * b, a.tangent * b}; }
template <Floating T> MACFD_INLINE Dual<T> operator*(const Pack<T>& a, const Dual<T>& b) { return b * a; }
// clang-format on

template <Floating T>
MACFD_INLINE Dual<T> operator/(const Dual<T>& a, const Dual<T>& b) {
  const Pack<T> inverse = Pack<T>(T{1}) / b.value;
  const Pack<T> quotient = a.value * inverse;
  return {quotient, (a.tangent - quotient * b.tangent) * inverse};
}

template <Floating T>
MACFD_INLINE Dual<T> operator/(const Dual<T>& a, const Pack<T>& b) {
  return {a.value / b, a.tangent / b};
}

template <Floating T>
MACFD_INLINE Dual<T> operator/(const Pack<T>& a, const Dual<T>& b) {
  const Pack<T> quotient = a / b.value;
  return {quotient, -quotient * b.tangent / b.value};
}

/// A pack is a dual number that does not vary.
template <Floating T>
MACFD_INLINE Dual<T> as_dual(const Pack<T>& pack) {
  return {pack, Pack<T>(T{0})};
}

template <Floating T>
MACFD_INLINE const Dual<T>& as_dual(const Dual<T>& dual) {
  return dual;
}

/// A pack or a dual number as a V, which is the same or else dual.
template <class V, class X>
MACFD_INLINE V converted(const X& x) {
  if constexpr (is_dual<V>) return as_dual(x);
  if constexpr (!is_dual<V>) return x;
}

template <Floating T>
MACFD_INLINE const Pack<T>& value_of(const Pack<T>& pack) {
  return pack;
}

template <Floating T>
MACFD_INLINE const Pack<T>& value_of(const Dual<T>& dual) {
  return dual.value;
}

/// The constant `number`, as a pack that combines with the pack or dual number `like`.
template <class V>
MACFD_INLINE auto constant_like(const V& like, double number) {
  using P = std::remove_cvref_t<decltype(value_of(like))>;
  return P(static_cast<typename P::value_type>(number));
}

/// a · p + b · q, rounded in the same way wherever it stands.
template <Floating T>
MACFD_INLINE Pack<T> weighted_sum(const Pack<T>& a, const Pack<T>& p, const Pack<T>& b, const Pack<T>& q) {
  return xsimd::fma(a, p, b * q);
}

template <Floating T>
MACFD_INLINE Dual<T> weighted_sum(const Dual<T>& a, const Pack<T>& p, const Dual<T>& b, const Pack<T>& q) {
  return {weighted_sum(a.value, p, b.value, q), weighted_sum(a.tangent, p, b.tangent, q)};
}

/// Lane by lane, `yes` where `mask` holds and `no` elsewhere.
template <class Mask, Floating T>
MACFD_INLINE Pack<T> choose(const Mask& mask, const Pack<T>& yes, const Pack<T>& no) {
  return xsimd::select(mask, yes, no);
}

template <class Mask, class A, class B>
requires is_dual<A> || is_dual<B> MACFD_INLINE std::conditional_t<is_dual<A>, A, B> choose(const Mask& mask,
                                                                                           const A& yes, const B& no) {
  return {xsimd::select(mask, value_of(yes), value_of(no)),
          xsimd::select(mask, as_dual(yes).tangent, as_dual(no).tangent)};
}

}  // namespace macfd::detail
