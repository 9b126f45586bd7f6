#pragma once

#include <macfd/operators/stencils.hpp>

// The upwind and diffusive fluxes through the faces of a cell, sorted by where they come from.

namespace macfd::detail {

struct PositivePart {
  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& x) const {
    return xsimd::max(x, constant_like(x, 0));
  }
};

/// The speed at which the flow enters a cell through its lower or its upper face, or zero.
template <int J>
constexpr auto from_below(const auto& u) {
  return map_packs(PositivePart{}, lower_face<J>(u));
}

template <int J>
constexpr auto from_above(const auto& u) {
  return map_packs(PositivePart{}, -upper_face<J>(u));
}

/// What the upwind and diffusive fluxes of `r` bring into a cell per time. Along axis j, `lower[j]` and `upper[j]` are
/// the rates of diffusion to the two neighbours, and `slopes[j]` is the inverse of the cell's width.
template <int Dim>
constexpr auto brought_in(const auto& r, const auto& u, const auto& slopes, const auto& lower, const auto& upper) {
  return sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
    return (slopes[j] * from_below<J>(u[j]) + lower[j]) * neighbour<J, -1>(r) +
           (slopes[j] * from_above<J>(u[j]) + upper[j]) * neighbour<J, 1>(r);
  });
}

/// The fraction of a cell's content that the same fluxes take out per time.
template <int Dim>
constexpr auto taken_out(const auto& u, const auto& slopes, const auto& lower, const auto& upper) {
  return sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
    return slopes[j] * (from_below<J>(-u[j]) + from_above<J>(-u[j])) + lower[j] + upper[j];
  });
}

}  // namespace macfd::detail
