#pragma once

#include <macfd/operators/stage.hpp>

// A staged sweep reads each field in one of its loops only, in bursts that are too short for the processor to foresee.
// So in 2D its loops share out the fields, and ask for their next row while they compute. In 3D that gains nothing.

namespace macfd::detail {

/// Deals out the fields to `Loops` loops in turn, and prefetches those that fall to loop number `Loop`.
template <int Loop, int Loops>
class Prefetcher {
 public:
  template <class E>
  MACFD_INLINE void operator()(const E& source, Index address) {
    if constexpr (is_vector<E>) {
      each(source.items, address);
    } else if constexpr (requires { source.place(address); }) {
      if (fields_++ % Loops == Loops - 1 - Loop) __builtin_prefetch(source.place(address));
    }
  }

  template <int... I, class... Es>
  MACFD_INLINE void each(const Items<std::integer_sequence<int, I...>, Es...>& sources, Index address) {
    ((*this)(item<I>(sources), address), ...);
  }

  /// The arguments of a sweep, each at the furthest row that is read.
  template <class Layout, int... N, class... Es>
  MACFD_INLINE void arguments(const Items<std::integer_sequence<int, N...>, Es...>& sources, Index address,
                              Index stride) {
    ((*this)(item<N>(sources), address + Layout::template need<Axis<N>>.high[1] * stride), ...);
  }

 private:
  int fields_ = 0;
};

}  // namespace macfd::detail
