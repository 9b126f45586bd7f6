#pragma once

#include <macfd/grid/sides.hpp>

#include <algorithm>
#include <bit>
#include <functional>
#include <memory>

namespace macfd::detail {

/// What is given on a wall, as a function of the wall's axis and side, the time and the place.
using WallData = std::function<double(int, int, double, const Point<3>&)>;

/// The first coordinates of a place.
template <int Dim>
Point<Dim> leading_axes(const Point<3>& x) {
  Point<Dim> place{};
  std::copy_n(x.begin(), Dim, place.begin());
  return place;
}

/// A place with zeros on the axes that it lacks.
template <std::size_t Dim>
Point<3> on_three_axes(const std::array<double, Dim>& x) {
  Point<3> place{};
  std::ranges::copy(x, place.begin());
  return place;
}

/// How the values of one scalar continue beyond the sides. Unless said otherwise, a wall mirrors them, and an open side
/// repeats the last. Every boundary condition comes down to one of these.
struct WallRule {
  unsigned axes = Cell::axes;  ///< the location's staggered axes
  bool odd = false;            ///< along a staggered axis, they are odd about the value on the wall
  /// The values on walls and in bodies are zero, those on an inflow are given, and filling the halo makes them so.
  bool impermeable = false;
  bool extended = false;  ///< the values on an upper wall are not given, and repeat those before them
  unsigned held = 0;      ///< the sides on which the value is fixed; on the others the normal derivative is
  bool mirrored = false;  ///< open sides reflect as walls do, which a multigrid's smoother needs
  unsigned given = 0;     ///< the sides on which what is fixed is not zero, but comes from `data`
  std::shared_ptr<const WallData> data{};
  double time = 0;  ///< at which `data` is taken

  bool holds(int axis, int side) const { return (held & side_bit(axis, side)) != 0; }
  bool has_data(int axis, int side) const { return (given & side_bit(axis, side)) != 0; }

  /// The rule of a correction to these values.
  WallRule homogeneous() const { return {axes, odd, impermeable, extended, held}; }

  /// The same inside a multigrid cycle.
  WallRule for_cycles() const { return {axes, odd, impermeable, extended, held, true}; }

  WallRule at(double when) const {
    WallRule rule = *this;
    rule.time = when;
    return rule;
  }
};

/// The rule of a field that has no conditions: on faces, that of a velocity between sides at rest.
template <int Dim>
MACFD_OUTLINE WallRule plain_rule(const Grid<Dim>& grid, unsigned axes) {
  const unsigned sticking = sides_of_kind(grid, no_slip) | sides_of_kind(grid, BoundaryKind::inflow);
  return {.axes = axes, .odd = true, .held = std::has_single_bit(axes) ? sticking : 0};
}

/// The rule of component `axis` of a correction to the velocity.
template <int Dim>
WallRule resting_rule(const Grid<Dim>& grid, int axis) {
  WallRule rule = plain_rule(grid, 1U << axis);
  rule.impermeable = true;
  return rule;
}

/// The rule of component `component` of the velocity, with the grid's sliding walls and inflows. These do not reach
/// through a body that lies on them.
template <int Dim>
MACFD_SETUP WallRule velocity_rule(const Grid<Dim>& grid, int component) {
  WallRule rule = resting_rule(grid, component);
  rule.given = sides_where(grid, [](const Boundary<Dim>& side) { return static_cast<bool>(side.velocity); });
  if (rule.given == 0) return rule;
  rule.data = std::make_shared<const WallData>([grid, component](int axis, int side, double time, const Point<3>& x) {
    const Point<Dim> place = leading_axes<Dim>(x);
    if (grid.solid() && !grid.solid()->shielded.empty() &&
        std::ranges::binary_search(grid.solid()->shielded, piece_of_side(grid, axis, side, component, place)))
      return 0.0;
    return side_velocity(grid.boundaries(), axis, side, time, place)[component];
  });
  return rule;
}

/// The rule of the density, which beyond an open side is the outside one.
template <int Dim>
MACFD_SETUP WallRule density_rule(const Grid<Dim>& grid) {
  WallRule rule;
  rule.given = rule.held = sides_where(grid, [](const Boundary<Dim>& side) { return side.is_open(); });
  if (rule.given == 0) return rule;
  rule.data = std::make_shared<const WallData>([grid](int axis, int side, double time, const Point<3>& x) {
    return outside_density(grid.boundaries(), axis, side, time, leading_axes<Dim>(x));
  });
  return rule;
}

}  // namespace macfd::detail
