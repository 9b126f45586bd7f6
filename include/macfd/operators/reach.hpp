#pragma once

#include <macfd/core/types.hpp>

#include <algorithm>

namespace macfd::detail {

/// An offset from the place being evaluated, as a type. `Age` counts the time levels back from the new one.
template <int X, int Y, int Z, int Age = 0>
struct At {
  static constexpr std::array<int, 3> offset{X, Y, Z};
  static constexpr int age = Age;
  template <int Along, int By>
  using Moved = At<X + (Along == 0 ? By : 0), Y + (Along == 1 ? By : 0), Z + (Along == 2 ? By : 0), Age>;
  template <int Level>
  using Aged = At<X, Y, Z, Level>;
};

using Here = At<0, 0, 0>;

template <class O, int Along, int By>
inline constexpr typename O::template Moved<Along, By> moved{};

/// The box of offsets at which an expression reads something; empty if it never does.
struct Reach {
  std::array<int, 3> low{};
  std::array<int, 3> high{};
  bool empty = false;

  static constexpr Reach none() { return {.empty = true}; }

  static constexpr Reach along(int axis, int from, int to) {
    Reach reach;
    reach.low[axis] = from;
    reach.high[axis] = to;
    return reach;
  }

  constexpr std::array<int, 3> widths() const {
    return {std::max(-low[0], high[0]), std::max(-low[1], high[1]), std::max(-low[2], high[2])};
  }

  constexpr int width() const { return std::ranges::max(widths()); }

  /// Reading at either.
  constexpr Reach operator|(Reach other) const {
    if (empty || other.empty) return empty ? other : *this;
    for (int axis = 0; axis < 3; ++axis) {
      other.low[axis] = std::min(low[axis], other.low[axis]);
      other.high[axis] = std::max(high[axis], other.high[axis]);
    }
    return other;
  }

  /// One stencil applied to the result of the other.
  constexpr Reach operator+(Reach other) const {
    if (empty || other.empty) return none();
    for (int axis = 0; axis < 3; ++axis) {
      other.low[axis] += low[axis];
      other.high[axis] += high[axis];
    }
    return other;
  }
};

// The compiler works each of these out once for each set of values, of which there are far fewer than expressions.

template <int... N>
inline constexpr int most_of = std::max({N...});

/// Where an operation reads something that its operands read at `Reaches`.
template <class Op, Reach... Reaches>
inline constexpr Reach stenciled = [] {
  Reach all = Reach::none();
  int operand = 0;
  for (const Reach& reach : {Reaches...}) all = all | (Op::stencil(operand++) + reach);
  return all;
}();

}  // namespace macfd::detail
