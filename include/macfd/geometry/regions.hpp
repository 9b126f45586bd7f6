#pragma once

#include <macfd/field/interpolation.hpp>
#include <macfd/geometry/cutting.hpp>
#include <macfd/geometry/level_set.hpp>
#include <macfd/geometry/mask.hpp>

// The ways to make a Region, beside <macfd/geometry/surface.hpp>.

namespace macfd {
namespace detail {

/// The same region, whose Review says that it is revised.
template <int Dim>
Region<Dim> revised(const Region<Dim>& region) {
  Form<Dim> form = region.form();
  form.review = [](const Point<Dim>&, const Point<Dim>&, Review& review) { review.is_revised = true; };
  return Region<Dim>(std::move(form));
}

}  // namespace detail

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
  Region<Dim> region(
      {[checked](const Point<Dim>& x) { return checked(x) <= 0; },
       [checked](const detail::GridLine<Dim>& line) { return detail::LevelSetLine<Dim>(checked, line).chords(); },
       &detail::Cutting<Dim>::of});
  if constexpr (requires { f.has_chain(); }) return f.has_chain() ? detail::revised(region) : region;
  return region;
}

/// Where a field in cells, interpolated linearly, is at most 0. It is copied, and must not be distributed; the region
/// may serve any grid. Beyond the field's box it has the values of the nearest side. A field of 0 and one positive
/// value is a mask, and the region is then exactly its cells of 0.
template <int Dim, Floating T>
Region<Dim> region_where(const CellField<Dim, T>& values) {
  detail::require(values.grid().box().count == values.grid().cells(), "a region needs a field that is not distributed");
  const auto copy = std::make_shared<const CellField<Dim, T>>(values);
  if (detail::is_mask(values))
    return detail::revised(
        region_where<Dim>([copy](const Point<Dim>& x) { return detail::is_masked(*copy, x) ? -1.0 : 1.0; }));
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

/// The review of a region that is made of two.
template <int Dim>
auto both_reviews(const Region<Dim>& a, const Region<Dim>& b) {
  return [=](const Point<Dim>& low, const Point<Dim>& high, Review& review) {
    a.form().review(low, high, review);
    b.form().review(low, high, review);
  };
}

/// A copy of the region, moved along an axis.
template <int Dim>
Region<Dim> moved_copy(const Region<Dim>& region, int axis, double distance) {
  const auto back = [=](Point<Dim> x) {
    x[axis] -= distance;
    return x;
  };
  const auto chords = [=](const GridLine<Dim>& line) {
    const double along = line.axis == axis ? distance : 0;
    std::vector<double> samples(line.samples.begin(), line.samples.end());
    for (double& x : samples) x -= along;
    std::vector<Chord<Dim>> all = region.form().chords({line.axis, back(line.through), samples});
    for (Chord<Dim>& chord : all) {
      for (double& end : chord.ends) {  // an end on a sample stays on it
        const auto on = std::ranges::lower_bound(samples, end);
        end = on != samples.end() && *on == end ? line.samples[on - samples.begin()] : end + along;
      }
    }
    return all;
  };
  return Region<Dim>({[=](const Point<Dim>& x) { return region.contains(back(x)); }, chords, region.form().cut,
                      [=](const Point<Dim>& low, const Point<Dim>& high, Review& /*review*/) {
                        Review again;  // the region itself has said it all, but may not do here
                        region.form().review(back(low), back(high), again);
                      }});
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
  return Region<Dim>({[=](const Point<Dim>& x) { return a.contains(x) || b.contains(x); }, chords, a.form().cut,
                      detail::both_reviews(a, b)});
}

/// The difference: a with b cut out of it.
template <int Dim>
Region<Dim> operator-(const Region<Dim>& a, const Region<Dim>& b) {
  const auto chords = [=](const detail::GridLine<Dim>& line) {
    const double rounding = 1e-6 * (line.samples.back() - line.samples.front());  // that of an STL file's numbers
    return detail::without(a.form().chords(line), b.form().chords(line), rounding);
  };
  return Region<Dim>({[=](const Point<Dim>& x) { return a.contains(x) && !b.contains(x); }, chords, a.form().cut,
                      detail::both_reviews(a, b)});
}

/// The intersection.
template <int Dim>
Region<Dim> operator&(const Region<Dim>& a, const Region<Dim>& b) {
  return a - (a - b);
}

/// The region with a copy one period to either side, along each axis whose period is not 0. With the lengths of a box's
/// periodic axes, what leaves through one side comes back in through the other.
template <int Dim>
Region<Dim> repeated(Region<Dim> region, const std::type_identity_t<Vector<Dim>>& periods) {
  for (int axis = 0; axis < Dim; ++axis) {
    detail::require_non_negative(detail::message("the period along ", detail::axis_name(axis)), periods[axis]);
    if (periods[axis] > 0)
      region =
          region | detail::moved_copy(region, axis, -periods[axis]) | detail::moved_copy(region, axis, periods[axis]);
  }
  return region;
}

}  // namespace macfd
