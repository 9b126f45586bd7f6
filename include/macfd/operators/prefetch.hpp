#pragma once

#include <macfd/operators/stage.hpp>

// A stencil's reads of memory come between many reads of the cache, and the processor does not foresee them. So on a
// large grid a sweep asks for its fields a row ahead. Loops without a stencil are faster if they do not.

namespace macfd::detail {

template <int Dim>
bool exceeds_cache(const Grid<Dim>& grid) {
  return Dim > 1 && grid.box().size() >= 1 << 19;
}

/// The offset of the furthest row within a reach.
template <std::size_t Dim>
MACFD_INLINE Index furthest_row(const Reach& reach, const std::array<Index, Dim>& strides) {
  return reach.high[1] * strides[Dim / 2] + reach.high[2] * strides[Dim - 1];
}

/// Asks for a leaf's or a sink's values at `address`, or those of a vector of leaves.
template <class E>
MACFD_INLINE void prefetch(const E& source, Index address) {
  if constexpr (is_vector<E>) {
    unpack([&](const auto&... component) MACFD_INLINE_LAMBDA { (prefetch(component, address), ...); }, source.items);
  } else if constexpr (requires { source.place(address); }) {
    __builtin_prefetch(source.place(address), 0, 2);
  }
}

/// Whether an expression reads the rows (in 3D, the planes) on both sides.
template <class E>
inline constexpr bool spans_slices =
    E::dim > 1 && E::reach.low[std::max(E::dim - 1, 0)]<0 && E::reach.high[std::max(E::dim - 1, 0)]> 0;

/// Of the fields that an expression reads on three slices, the last; it visits the expression.
struct StencilLead {
  const char* ahead = nullptr;
  Index size = 0;

  template <int Dim, Floating S>
  void operator()(const Storage<Dim, S>& field, const Reach& reach) {
    constexpr Index far_enough = 1024;
    if (reach.low[Dim - 1] >= 0 || reach.high[Dim - 1] <= 0) return;
    const Index offset = furthest_row(reach, field.strides()) + std::min(field.strides()[Dim / 2], far_enough);
    ahead = reinterpret_cast<const char*>(field.origin() + offset);
    size = sizeof(S);
  }

  MACFD_INLINE void fetch(Index address) const { __builtin_prefetch(ahead + address * size); }
};

}  // namespace macfd::detail
