#pragma once

#include <macfd/operators/pointwise.hpp>

// Ways into and out of dual numbers.

namespace macfd::detail {

struct MakeDual {
  template <Floating T>
  MACFD_INLINE Dual<T> operator()(const Pack<T>& value, const Pack<T>& tangent) const {
    return {value, tangent};
  }
};

struct TakeTangent {
  template <class V>
  MACFD_INLINE auto operator()(const V& x) const {
    return as_dual(x).tangent;
  }
};

struct ScaleTangent {
  template <class V, class P>
  MACFD_INLINE V operator()(const V& x, [[maybe_unused]] const P& factor) const {
    if constexpr (is_dual<V>) {
      return {x.value, x.tangent * factor};
    } else {
      return x;
    }
  }
};

struct ChainRule {
  template <class P, class V>
  MACFD_INLINE V operator()(const P& value, [[maybe_unused]] const P& slope, [[maybe_unused]] const V& x) const {
    if constexpr (is_dual<V>) {
      return {value, slope * x.tangent};
    } else {
      return value;
    }
  }
};

/// A function of x whose `value` and `slope` there have been computed already.
constexpr auto function_of(const auto& x, const auto& value, const auto& slope) {
  return map_packs(ChainRule{}, value, slope, x);
}

/// `value`, varying in the direction `tangent`.
constexpr auto varying(const auto& value, const auto& tangent) { return map_packs(MakeDual{}, value, tangent); }

/// The derivative of an expression of varying values.
constexpr auto tangent_of(const auto& expression) { return map_packs(TakeTangent{}, expression); }

}  // namespace macfd::detail
