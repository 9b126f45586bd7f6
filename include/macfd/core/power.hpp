#pragma once

#include <macfd/core/pack.hpp>

#include <bit>
#include <cmath>
#include <limits>

namespace macfd {
namespace detail {

/// log2((1 + s)/(1 - s)) / s as a series in s², for |s| <= 0.172.
template <Floating T>
inline constexpr auto log2_series = [] {
  std::array<T, sizeof(T) == 8 ? 10 : 5> terms{};
  for (std::size_t k = 0; k < terms.size(); ++k)
    terms[k] = static_cast<T>(2 * std::numbers::log2e_v<long double> / (2 * k + 1));
  return terms;
}();

/// 2^f as a series in f, for |f| <= 1/2.
template <Floating T>
inline constexpr auto exp2_series = [] {
  std::array<T, sizeof(T) == 8 ? 14 : 8> terms{};
  long double term = 1;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    terms[k] = static_cast<T>(term);
    term *= std::numbers::ln2_v<long double> / (k + 1);
  }
  return terms;
}();

/// `Count` terms from `First` on by Estrin's scheme, whose chains of dependent operations are short.
/// `powers[k]` is x^(2^k).
template <std::size_t First, std::size_t Count, Floating T, std::size_t N>
MACFD_INLINE Pack<T> estrin(const std::array<T, N>& terms, const std::array<Pack<T>, 4>& powers) {
  if constexpr (Count == 1) {
    return Pack<T>(terms[First]);
  } else {
    constexpr std::size_t low = std::bit_floor(Count - 1);
    return xsimd::fma(estrin<First + low, Count - low>(terms, powers), powers[std::countr_zero(low)],
                      estrin<First, low>(terms, powers));
  }
}

/// The constant term comes last, so that it is rounded once.
template <Floating T, std::size_t N>
MACFD_INLINE Pack<T> polynomial(const std::array<T, N>& terms, const Pack<T>& x) {
  const Pack<T> second = x * x;
  const Pack<T> fourth = second * second;
  return xsimd::fma(estrin<1, N - 1>(terms, {x, second, fourth, fourth * fourth}), x, Pack<T>(terms[0]));
}

}  // namespace detail

/// base^exponent for a positive base, to a few units in the last place; NaN for any other base.
/// It has none of the special cases of xsimd::pow, and is several times faster.
template <Floating T>
MACFD_INLINE Pack<T> power(const Pack<T>& base, double exponent) {
  using P = Pack<T>;
  using Word = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  using Bits = xsimd::batch<Word>;
  constexpr int fraction_bits = std::numeric_limits<T>::digits - 1;
  constexpr T bias = std::numeric_limits<T>::max_exponent - 1;
  constexpr T whole = static_cast<T>(Word{1} << fraction_bits);  // adding it leaves an integer in the low bits
  constexpr Word one = std::bit_cast<Word>(T{1});
  constexpr Word root_half = std::bit_cast<Word>(1 / std::numbers::sqrt2_v<T>);

  const P x = xsimd::select(base > P(T{0}), base, P(std::numeric_limits<T>::quiet_NaN()));
  if (exponent == 1) return x;
  if (exponent == 2) return x * x;

  // x = 2^e m with m in [1/sqrt 2, sqrt 2), and the result is x 2^(g e + g log2 m) with g = exponent - 1.
  const Bits biased = (std::bit_cast<Bits>(x) + Bits(one - root_half)) >> fraction_bits;
  const P m = std::bit_cast<P>(std::bit_cast<Bits>(x) + Bits(one) - (biased << fraction_bits));
  const P e = std::bit_cast<P>(biased | Bits(std::bit_cast<Word>(whole))) - P(whole + bias);
  const P s = (m - P(T{1})) / (m + P(T{1}));
  const P g(static_cast<T>(exponent - 1));
  const P rest = g * s * detail::polynomial(detail::log2_series<T>, s * s);
  const P rounded = xsimd::min(xsimd::max(xsimd::fma(g, e, rest), P(-bias)), P(bias + 1)) + P(whole + bias);
  const P fraction = xsimd::fms(g, e, rounded - P(whole + bias)) + rest;
  const P scale = std::bit_cast<P>(std::bit_cast<Bits>(rounded) << fraction_bits);
  return x * detail::polynomial(detail::exp2_series<T>, xsimd::min(fraction, P(T{1}))) * scale;
}

/// base^exponent for one number.
inline double power(double base, double exponent) { return std::pow(base, exponent); }

}  // namespace macfd
