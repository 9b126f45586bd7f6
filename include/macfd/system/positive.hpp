#pragma once

#include <macfd/core/dual.hpp>

namespace macfd::detail {

/// x + change while that leaves at least half of x; beyond, a smooth continuation that stays positive.
struct AddKeepingPositive {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& x, const Pack<T>& change) const {
    const Pack<T> half = x * constant_like(x, 0.5);
    return choose(change < -half, half * (half / -change), x + change);
  }
};

/// The change from which AddKeepingPositive made `next`.
struct RecoverChange {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& x, const Pack<T>& next) const {
    const Pack<T> half = x * constant_like(x, 0.5);
    return choose(next < half, -half * (half / next), next - x);
  }
};

}  // namespace macfd::detail
