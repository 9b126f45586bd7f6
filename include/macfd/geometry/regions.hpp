#pragma once

#include <macfd/field/interpolation.hpp>
#include <macfd/geometry/cutting.hpp>
#include <macfd/geometry/level_set.hpp>

// The ways to make a Region, beside <macfd/geometry/surface.hpp>.

namespace macfd {

/// Where `f` is at most 0. `f` is called from several threads, in the box and just round it. For a part that is thinner
/// than half a cell to be found, it must fall towards that part, as a signed distance does.
template <int Dim, ScalarFunctionOfPlace<Dim> F>
Region<Dim> region_where(const F& f) {
  const std::function<double(Point<Dim>)> checked = [f](const Point<Dim>& x) {
    const double value = f(x);
    if (!std::isfinite(value))
      detail::refuse(
          {"the function of a region must be finite, but is ", value, " at (", detail::joined(x, ", "), ')'});
    return value;
  };
  return Region<Dim>(
      {[checked](const Point<Dim>& x) { return checked(x) <= 0; },
       [checked](const detail::GridLine<Dim>& line) { return detail::LevelSetLine<Dim>(checked, line).chords(); },
       &detail::Cutting<Dim>::of});
}

/// Where a field in cells, interpolated linearly, is at most 0. It is copied, and must not be distributed; the region
/// may serve any grid. Beyond the field's box it has the values of the nearest side.
template <int Dim, Floating T>
Region<Dim> region_where(const CellField<Dim, T>& values) {
  detail::require(values.grid().box().count == values.grid().cells(), "a region needs a field that is not distributed");
  const auto copy = std::make_shared<const CellField<Dim, T>>(values);
  detail::fill_halo(detail::storage(*copy), {}, 1);
  return region_where<Dim>([copy](Point<Dim> x) {
    const Grid<Dim>& grid = copy->grid();
    for (int axis = 0; axis < Dim; ++axis)
      x[axis] = std::clamp(x[axis], grid.origin()[axis], grid.origin()[axis] + grid.length()[axis]);
    double sum = 0;
    detail::for_each_corner(grid, Cell::axes, x,
                            [&](const Indices<Dim>& index, double weight) { sum += weight * (*copy)[index]; });
    return sum;
  });
}

/// An interval, a disc or a ball.
template <int Dim>
Region<Dim> ball(const Point<Dim>& centre, double radius) {
  detail::require_positive("the radius of a ball", radius);
  return region_where<Dim>([=](const Point<Dim>& x) {
    double squared = 0;
    for (int axis = 0; axis < Dim; ++axis) squared += (x[axis] - centre[axis]) * (x[axis] - centre[axis]);
    return std::sqrt(squared) - radius;
  });
}

/// A rectangle or a cuboid between two corners. It may be flat.
template <int Dim>
Region<Dim> cuboid(const Point<Dim>& lowest, const Point<Dim>& highest) {
  for (int axis = 0; axis < Dim; ++axis) {
    detail::require(lowest[axis] <= highest[axis], "a cuboid's corners must ascend, but along ",
                    detail::axis_name(axis), " they are ", lowest[axis], " and ", highest[axis]);
  }
  return region_where<Dim>([=](const Point<Dim>& x) {
    double distance = std::numeric_limits<double>::lowest();
    for (int axis = 0; axis < Dim; ++axis)
      distance = std::max({distance, lowest[axis] - x[axis], x[axis] - highest[axis]});
    return distance;
  });
}

namespace detail {

/// The chords of the union of some, which may overlap.
template <int Dim>
std::vector<Chord<Dim>> united(std::vector<Chord<Dim>> all) {
  std::ranges::sort(all, {}, &Chord<Dim>::ends);
  std::vector<Chord<Dim>> result;
  for (const Chord<Dim>& chord : all) {
    if (result.empty() || chord.ends[0] > result.back().ends[1]) result.push_back(chord);
    if (chord.ends[1] <= result.back().ends[1]) continue;
    result.back().ends[1] = chord.ends[1];
    result.back().normals[1] = chord.normals[1];
  }
  return result;
}

/// The chords of a without b. Where the two share a surface, what rounding leaves of it goes too.
template <int Dim>
std::vector<Chord<Dim>> without(const std::vector<Chord<Dim>>& a, const std::vector<Chord<Dim>>& b, double rounding) {
  const auto inward = [](Vector<Dim> normal) {
    for (double& along : normal) along = -along;
    return normal;
  };
  std::vector<Chord<Dim>> result;
  for (Chord<Dim> rest : a) {
    bool left = true;
    for (const Chord<Dim>& hole : b) {
      if (!left || hole.ends[1] < rest.ends[0] || hole.ends[0] > rest.ends[1]) continue;
      if (hole.ends[0] > rest.ends[0] + rounding)
        result.push_back({{rest.ends[0], hole.ends[0]}, {rest.normals[0], inward(hole.normals[0])}});
      left = hole.ends[1] < rest.ends[1] - rounding;
      rest = {{hole.ends[1], rest.ends[1]}, {inward(hole.normals[1]), rest.normals[1]}};
    }
    if (left) result.push_back(rest);
  }
  return result;
}

}  // namespace detail

/// The union.
template <int Dim>
Region<Dim> operator|(const Region<Dim>& a, const Region<Dim>& b) {
  const auto chords = [=](const detail::GridLine<Dim>& line) {
    std::vector<detail::Chord<Dim>> all = a.form().chords(line);
    std::ranges::copy(b.form().chords(line), std::back_inserter(all));
    return detail::united(std::move(all));
  };
  return Region<Dim>({[=](const Point<Dim>& x) { return a.contains(x) || b.contains(x); }, chords, a.form().cut});
}

/// The difference: a with b cut out of it.
template <int Dim>
Region<Dim> operator-(const Region<Dim>& a, const Region<Dim>& b) {
  const auto chords = [=](const detail::GridLine<Dim>& line) {
    const double rounding = 1e-6 * (line.samples.back() - line.samples.front());  // that of an STL file's numbers
    return detail::without(a.form().chords(line), b.form().chords(line), rounding);
  };
  return Region<Dim>({[=](const Point<Dim>& x) { return a.contains(x) && !b.contains(x); }, chords, a.form().cut});
}

/// The intersection.
template <int Dim>
Region<Dim> operator&(const Region<Dim>& a, const Region<Dim>& b) {
  return a - (a - b);
}

}  // namespace macfd
