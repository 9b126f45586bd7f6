#pragma once

#include <macfd/model/setup.hpp>

#include <atomic>

// Under gravity, one pressure along an open side would drive a wind. So where the outside pressure is given as a
// number, the gas there is put in the scheme's own hydrostatic balance; docs/reference/geometry.md has the rules.

namespace macfd::detail {

/// The factor by which the weight of the gas beyond the open sides changes the unknown that its pressure follows from.
template <int Dim>
class Atmosphere {
 public:
  /// `density` and `value` give the density and that unknown as they would be without weight. It acts on `sides`, and
  /// leaves the density alone on those of `rigid`.
  MACFD_SETUP Atmosphere(const Grid<Dim>& grid, VectorFunction<Dim> gravity, ScalarLaw law, WallData density,
                         WallData value, unsigned sides, unsigned rigid)
      : grid_(grid),
        gravity_(std::move(gravity)),
        law_(std::move(law)),
        density_(std::move(density)),
        value_(std::move(value)),
        rigid_(rigid),
        outflows_(sides & sides_of_kind(grid, BoundaryKind::outflow)) {}

  /// At a place on a side. It is that of the nearest face.
  MACFD_OUTLINE double factor(int axis, int side, double time, const Point<3>& x) const {
    // A step asks for the new time and the two before it. Threads may be at different times, so each keeps its own.
    thread_local std::array<std::array<Profile, 3>, 2 * Dim> kept;
    auto& profiles = kept[2 * axis + side];
    const Key key{identity_, time, gravity_(time, middle_of_side(grid_, axis, side))};
    auto found = std::ranges::find(profiles, key, &Profile::key);
    if (found == profiles.end()) *--found = {key, factors_on(axis, side, time)};
    std::rotate(profiles.begin(), found, found + 1);
    Index number = 0;
    for (int along = 0; along < Dim; ++along) {
      if (along != axis && !grid_.is_periodic(along))
        number = number * grid_.cells()[along] + grid_.along(along).cell_at(x[along]);
    }
    return profiles[0].factors[number];
  }

 private:
  using Key = std::tuple<Index, double, Vector<Dim>>;

  struct Profile {
    Key key{};
    std::vector<double> factors{};
  };

  /// A place on the way from where the given number holds.
  struct Level {
    Point<Dim> x;
    double factor = 1;
    double width = 0;  ///< of its cell along the way; 0 if it is no centre
  };

  bool leaves(int axis, int side) const { return (outflows_ & side_bit(axis, side)) != 0; }

  /// Where the number holds along an axis: on an outflow at one end only, which must agree with the other sides, or
  /// else in the middle.
  double datum(int axis) const {
    const bool lower = grid_.kind(axis, 0) == BoundaryKind::outflow;
    const bool upper = grid_.kind(axis, 1) == BoundaryKind::outflow;
    return grid_.origin()[axis] + grid_.length()[axis] * (lower == upper ? 0.5 : upper ? 1 : 0);
  }

  /// For each face of a side, the last axis fastest, and the same along periodic axes.
  MACFD_SETUP std::vector<double> factors_on(int axis, int side, double time) const {
    const Point<Dim> middle = middle_of_side(grid_, axis, side);
    const auto on_side = [&](Point<Dim> x) {
      x[axis] = middle[axis];
      return on_three_axes(x);
    };
    const double value = value_(axis, side, time, on_three_axes(middle));
    const bool rigid = (rigid_ & side_bit(axis, side)) != 0;
    // The momentum equation at rest on the face between two levels, by Newton's method.
    const auto step = [&](const Level& from, int along, double place, double width) {
      Level to{from.x, from.factor, width};
      to.x[along] = place;
      Point<Dim> face = from.x;
      face[along] += std::copysign(from.width / 2, place - from.x[along]);
      const double fall = gravity_(time, face)[along] * (place - from.x[along]) / (from.width + width);
      const auto weight = [&](const Level& at) { return fall * at.width * density_(axis, side, time, on_side(at.x)); };
      const double known = law_.pressure(value * from.factor) + weight(from) * (rigid ? 1 : from.factor);
      const double own = weight(to);
      double change = 1;
      for (int tries = 0; tries < 50 && to.factor > 0 && std::abs(change) > 1e-10 * to.factor; ++tries) {
        change = (law_.pressure(value * to.factor) - known - own * (rigid ? 1 : to.factor)) /
                 (value * law_.sound_speed_squared(value * to.factor) - (rigid ? 0 : own));
        to.factor -= change;
      }
      require(to.factor > 0 && std::abs(change) <= 1e-6 * to.factor, "the gas beyond the ", side_name(side), ' ',
              axis_name(axis), " side cannot bear its weight at ", axis_name(along), " = ", place,
              "; give its profile there as a function, not as a number");
      return to;
    };
    const auto column = [&](const Level& start, int along) {
      const AxisCells& cells = grid_.along(along);
      const Index first = cells.cell_at(start.x[along]);
      std::vector<Level> levels(cells.count);
      const auto reach = [&](Index k, const Level& from) {
        levels[k] = step(from, along, cells.centre(k), cells.width(k));
      };
      reach(first, {start.x, start.factor});
      for (Index k = first + 1; k < cells.count; ++k) reach(k, levels[k - 1]);
      for (Index k = first - 1; k >= 0; --k) reach(k, levels[k + 1]);
      return levels;
    };

    std::vector<Level> levels{{middle}};
    for (int along = 0; along < Dim; ++along) levels[0].x[along] = along == axis ? middle[axis] : datum(along);
    // Opposite outflows open on to one atmosphere if a third joins them. Else each keeps its own pressure.
    if (leaves(axis, 0) && leaves(axis, 1) && outflows_ != (side_bit(axis, 0) | side_bit(axis, 1))) {
      levels[0].x[axis] = datum(axis);
      const std::vector<Level> across = column(levels[0], axis);
      levels[0] = step(side == 0 ? across.front() : across.back(), axis, middle[axis], 0);
    }
    for (int along = 0; along < Dim; ++along) {
      if (along == axis || grid_.is_periodic(along)) continue;
      for (const Level& start : std::exchange(levels, {})) {
        for (const Level& level : column(start, along)) levels.push_back(level);
      }
    }
    std::vector<double> factors(levels.size());
    std::ranges::transform(levels, factors.begin(), &Level::factor);
    return factors;
  }

  static inline std::atomic<Index> made_{0};

  Index identity_ = ++made_;
  Grid<Dim> grid_;
  VectorFunction<Dim> gravity_;
  ScalarLaw law_;
  WallData density_;
  WallData value_;
  unsigned rigid_;
  unsigned outflows_;  ///< among the sides that it acts on
};

/// The setup with the gas beyond some open sides in hydrostatic balance. On those of `rigid` its density stays as
/// given.
template <int Dim, Floating T>
MACFD_SETUP FlowSetup<Dim, T> with_atmosphere(FlowSetup<Dim, T> setup, unsigned sides, unsigned rigid = 0) {
  if (!setup.sources.acceleration || sides == 0) return setup;
  const auto air = std::make_shared<const Atmosphere<Dim>>(setup.grid, setup.sources.acceleration, setup.law,
                                                           *setup.parts[0].rule.data,
                                                           *setup.parts[setup.law.part].rule.data, sides, rigid);
  const auto weigh = [&](WallRule& rule, unsigned where) {
    rule.data = std::make_shared<const WallData>(
        [air, where, given = rule.data](int axis, int side, double time, const Point<3>& x) {
          return (*given)(axis, side, time, x) *
                 ((where & side_bit(axis, side)) != 0 ? air->factor(axis, side, time, x) : 1);
        });
  };
  weigh(setup.parts[0].rule, sides & ~rigid);
  if (setup.heated()) weigh(setup.parts[setup.law.part].rule, sides);
  return setup;
}

}  // namespace macfd::detail
