#pragma once

#include <macfd/core/dual.hpp>

#include <cmath>
#include <concepts>

// The elementary functions with their derivatives, for numbers and packs alike. Each has `value(x)` and `slope(x, y)`,
// where y is the value.

namespace macfd::detail {

MACFD_INLINE double constant_like(double /*like*/, double number) { return number; }
MACFD_INLINE double choose(bool holds, double yes, double no) { return holds ? yes : no; }

/// `f` of the packs' lanes, one by one.
template <class F, Floating T, class... More>
Pack<T> lane_by_lane(const F& f, const Pack<T>& x, const More&... more) {
  auto values = to_array(x);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = static_cast<T>(f(values[k], to_array(more)[k]...));
  return load_pack<T>(values.data());
}

/// Whether xsimd's logarithm and power can be used. Version 8's do not compile for AVX-512 without optimisation.
#ifdef __OPTIMIZE__
inline constexpr bool has_packed_logarithm = true;
#else
inline constexpr bool has_packed_logarithm = false;
#endif

/// A slope that is infinite, as a root's is at zero, would make NaN of a direction that does not vary there.
template <class V>
MACFD_INLINE V finite_or_zero(const V& slope) {
  using std::isinf;
  return choose(isinf(slope), constant_like(slope, 0), slope);
}

struct Exponential {
  MACFD_INLINE static auto value(const auto& x) {
    using std::exp;
    return exp(x);
  }
  MACFD_INLINE static auto slope(const auto& /*x*/, const auto& y) { return y; }
};

struct Logarithm {
  template <class V>
  MACFD_INLINE static V value(const V& x) {
    using std::log;
    if constexpr (has_packed_logarithm || std::floating_point<V>) {
      return log(x);
    } else {
      return lane_by_lane([](auto lane) { return log(lane); }, x);
    }
  }
  MACFD_INLINE static auto slope(const auto& x, const auto& /*y*/) { return constant_like(x, 1) / x; }
};

struct Root {
  MACFD_INLINE static auto value(const auto& x) {
    using std::sqrt;
    return sqrt(x);
  }
  MACFD_INLINE static auto slope(const auto& /*x*/, const auto& y) { return finite_or_zero(constant_like(y, 0.5) / y); }
};

struct HyperbolicTangent {
  MACFD_INLINE static auto value(const auto& x) {
    using std::tanh;
    return tanh(x);
  }
  MACFD_INLINE static auto slope(const auto& /*x*/, const auto& y) { return constant_like(y, 1) - y * y; }
};

struct Sine {
  MACFD_INLINE static auto value(const auto& x) {
    using std::sin;
    return sin(x);
  }
  MACFD_INLINE static auto slope(const auto& x, const auto& /*y*/) {
    using std::cos;
    return cos(x);
  }
};

struct Cosine {
  MACFD_INLINE static auto value(const auto& x) { return Sine::slope(x, x); }
  MACFD_INLINE static auto slope(const auto& x, const auto& /*y*/) { return -Sine::value(x); }
};

struct Magnitude {
  MACFD_INLINE static auto value(const auto& x) {
    using std::abs;
    return abs(x);
  }
  MACFD_INLINE static auto slope(const auto& x, const auto& /*y*/) {
    return choose(x < constant_like(x, 0), constant_like(x, -1), constant_like(x, 1));
  }
};

/// x^e, and its derivatives by x and by e.
struct Raised {
  template <class V>
  MACFD_INLINE static V value(const V& x, const V& e) {
    using std::pow;
    if constexpr (has_packed_logarithm || std::floating_point<V>) {
      return choose(e == constant_like(e, 0), constant_like(e, 1), pow(x, e));
    } else {
      return lane_by_lane([](auto base, auto exponent) { return pow(base, exponent); }, x, e);
    }
  }
  template <class V>
  MACFD_INLINE static V by_base(const V& x, const V& e) {
    return e * finite_or_zero(value<V>(x, e - constant_like(e, 1)));
  }
  template <class V>
  MACFD_INLINE static V by_exponent(const V& x, const V& y) {
    return choose(x > constant_like(x, 0), y * Logarithm::value(x), constant_like(x, 0));
  }
};

/// One of the functions of one argument above, on a pack or on a dual number.
template <class F>
struct Elementary {
  template <class V>
  MACFD_INLINE V operator()(const V& x) const {
    if constexpr (is_dual<V>) {
      const auto y = F::value(x.value);
      return {y, F::slope(x.value, y) * x.tangent};
    } else {
      return F::value(x);
    }
  }
};

}  // namespace macfd::detail
