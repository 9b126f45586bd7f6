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
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Dual<T>& dual) const {
    return dual.tangent;
  }
};

struct ScaleTangent {
  template <Floating T>
  MACFD_INLINE Dual<T> operator()(const Dual<T>& dual, const Pack<T>& factor) const {
    return {dual.value, dual.tangent * factor};
  }
};

/// `value`, varying in the direction `tangent`.
constexpr auto varying(const auto& value, const auto& tangent) { return map_packs(MakeDual{}, value, tangent); }

/// The derivative of an expression of varying values.
constexpr auto tangent_of(const auto& expression) { return map_packs(TakeTangent{}, expression); }

}  // namespace macfd::detail
