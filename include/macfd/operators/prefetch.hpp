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
MACFD_ALWAYS_INLINE Index furthest_row(const Reach& reach, const std::array<Index, Dim>& strides) {
  return reach.high[1] * strides[Dim / 2] + reach.high[2] * strides[Dim - 1];
}

/// Asks for a leaf's or a sink's values at `address`, or those of a vector of leaves.
template <class E>
MACFD_ALWAYS_INLINE void prefetch(const E& source, Index address) {
  if constexpr (is_vector<E>) {
    // All of this must be inlined: a compiler drops the call of a function that only prefetches.
    [&]<int... I>(std::integer_sequence<int, I...>) MACFD_ALWAYS_INLINE_LAMBDA {
      (prefetch(item<I>(source.items), address), ...);
    }
    (std::make_integer_sequence<int, E::size>{});
  } else if constexpr (requires { source.named; }) {
    prefetch(source.named, address);
  } else if constexpr (requires { source.place(address); }) {
    __builtin_prefetch(source.place(address), 0, 2);
  }
}

/// Whether an expression reads the rows (in 3D, the planes) on both sides.
template <class E>
inline constexpr bool spans_slices = E::dim > 1 && (E::reach.low[std::max(E::dim - 1, 0)] < 0) &&
                                     (E::reach.high[std::max(E::dim - 1, 0)] > 0);

/// The furthest rows of the first few fields that an expression reads; it visits the expression.
class StencilLead {
 public:
  template <int Dim, Floating S>
  MACFD_OUTLINE void operator()(const Storage<Dim, S>& field, const Reach& reach) {
    const Lead lead{&field, reinterpret_cast<const char*>(field.origin() + furthest_row(reach, field.strides())),
                    sizeof(S)};
    if (count_ == 0) leads_.fill(lead);
    Index k = 0;
    while (k < count_ && leads_[k].field != &field) ++k;
    if (k == most) return;
    if (k == count_ || lead.row > leads_[k].row) leads_[k] = lead;
    count_ = std::max(count_, k + 1);
    ahead_ = std::min(field.strides()[Dim / 2], values_under_way / count_);
  }

  MACFD_ALWAYS_INLINE void fetch(Index address) const {
    for (Index k = 0; k < most && (k == 0 || count_ > 1); ++k)
      __builtin_prefetch(leads_[k].row + (address + ahead_) * leads_[k].size);
  }

 private:
  static constexpr Index most = 4;
  static constexpr Index values_under_way = 1024;

  struct Lead {
    const void* field;
    const char* row;
    Index size;
  };
  std::array<Lead, most> leads_{};
  Index count_ = 0;
  Index ahead_ = 0;
};

}  // namespace macfd::detail
