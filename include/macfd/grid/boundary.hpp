#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <utility>

namespace macfd {

/// What happens at one side of the box.
enum class BoundaryKind { periodic, no_slip, slip };

inline constexpr BoundaryKind periodic = BoundaryKind::periodic;
inline constexpr BoundaryKind no_slip = BoundaryKind::no_slip;
inline constexpr BoundaryKind slip = BoundaryKind::slip;

/// One side of the box.
template <int Dim>
struct Boundary {
  BoundaryKind kind;
  VectorFunction<Dim> velocity;  ///< of a no-slip wall that slides; empty for one at rest

  Boundary(BoundaryKind side = periodic, VectorFunction<Dim> sliding = {})  // NOLINT(google-explicit-constructor)
      : kind(side), velocity(std::move(sliding)) {}
};

/// A no-slip wall that slides with `velocity(t, x)`, which must have no part normal to the wall.
template <int Dim>
Boundary<Dim> sliding_wall(VectorFunction<Dim> velocity) {
  return {no_slip, std::move(velocity)};
}

/// A no-slip wall that slides with a constant velocity.
template <int Dim>
Boundary<Dim> sliding_wall(Vector<Dim> velocity) {
  return {no_slip, [velocity](double, Point<Dim>) { return velocity; }};
}

/// The two sides of one axis: one kind for both, or `{lower, upper}`.
template <int Dim>
struct AxisBoundaries {
  Boundary<Dim> lower;
  Boundary<Dim> upper;

  AxisBoundaries(BoundaryKind both = periodic) : lower(both), upper(both) {}  // NOLINT(google-explicit-constructor)
  AxisBoundaries(Boundary<Dim> below, Boundary<Dim> above) : lower(std::move(below)), upper(std::move(above)) {}

  /// Side 0 is the lower one.
  const Boundary<Dim>& operator[](int side) const { return side == 0 ? lower : upper; }
};

/// All sides of the box; periodic unless said otherwise.
template <int Dim>
struct Boundaries {
  AxisBoundaries<Dim> x{};
  AxisBoundaries<Dim> y{};
  AxisBoundaries<Dim> z{};

  AxisBoundaries<Dim>& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  const AxisBoundaries<Dim>& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

namespace detail {

constexpr const char* side_name(int side) { return side == 0 ? "lower" : "upper"; }

template <int Dim>
MACFD_SETUP void require_consistent(const Boundaries<Dim>& boundaries) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      const Boundary<Dim>& here = boundaries[axis][side];
      const bool wall = here.kind != periodic;
      require(axis < Dim || !wall, "boundaries: a grid of dimension ", Dim, " has no ", axis_name(axis), " axis");
      require(wall || boundaries[axis][1 - side].kind == periodic, "boundaries: the ", axis_name(axis),
              " axis is periodic on its ", side_name(side), " side only");
      require(!here.velocity || here.kind == no_slip, "boundaries: the ", side_name(side), ' ', axis_name(axis),
              " side has a velocity, but is no no-slip wall");
    }
  }
}

/// The velocity of a sliding wall, checked.
template <int Dim>
MACFD_OUTLINE Vector<Dim> wall_velocity(const Boundaries<Dim>& boundaries, int axis, int side, double time,
                                        const Point<Dim>& x) {
  const Vector<Dim> velocity = boundaries[axis][side].velocity(time, x);
  for (int i = 0; i < Dim; ++i) {
    require(std::isfinite(velocity[i]), "the velocity of the ", side_name(side), ' ', axis_name(axis), " wall is ",
            velocity[i], " at time ", time);
  }
  require(velocity[axis] == 0, "the velocity of the ", side_name(side), ' ', axis_name(axis),
          " wall has the normal part ", velocity[axis], " at time ", time, "; a wall can only slide");
  return velocity;
}

}  // namespace detail
}  // namespace macfd
