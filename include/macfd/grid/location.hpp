#pragma once

#include <concepts>

namespace macfd {

/// Where values live: on the faces along the axes whose bits are set, and at cell centres along the others.
template <unsigned Axes>
struct Staggered {
  static constexpr unsigned axes = Axes;
};

/// Cell centres: the paper's primary grid.
using Cell = Staggered<0>;

/// The faces normal to axis I: the paper's dual grid. Face k is the lower face of cell k.
template <int I>
using Face = Staggered<1U << I>;

/// Where the derivative of velocity component I along axis J lives: the paper's bidual grid. For I = J, the cells.
template <int I, int J>
using Bidual = Staggered<(1U << I) ^ (1U << J)>;

/// One of the above.
template <class L>
concept Location = std::same_as<L, Staggered<L::axes>>;

namespace detail {
constexpr bool is_staggered(unsigned axes, int axis) { return ((axes >> axis) & 1U) != 0; }
}  // namespace detail
}  // namespace macfd
