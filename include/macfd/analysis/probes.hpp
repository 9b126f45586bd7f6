#pragma once

#include <macfd/field/interpolation.hpp>
#include <macfd/system/state.hpp>

#include <vector>

namespace macfd {
namespace detail {

template <int Dim>
void require_in_box(const Grid<Dim>& grid, const Point<Dim>& x) {
  for (int axis = 0; axis < Dim; ++axis) {
    const double slack = 1e-12 * grid.length()[axis];
    const double from = grid.origin()[axis];
    const double to = from + grid.length()[axis];
    if (!(x[axis] >= from - slack && x[axis] <= to + slack))
      refuse({"the probe at (", joined(x, ", "), ") lies outside the box, whose ", axis_name(axis), " runs from ", from,
              " to ", to});
  }
}

template <int Dim, Floating T>
MACFD_OUTLINE std::vector<double> values_at(const Storage<Dim, T>& field, const WallRule& rule,
                                            std::span<const Point<Dim>> places) {
  const Grid<Dim>& grid = field.grid();
  for (const Point<Dim>& x : places) require_in_box(grid, x);
  fill_halo(field, rule, 1);
  std::vector<double> values;
  for (const Point<Dim>& x : places) {
    bool mine = true;
    for (int axis = 0; axis < Dim; ++axis) {
      const Index cell = grid.along(axis).cell_at(x[axis]);
      mine = mine && cell >= grid.box().first[axis] && cell < grid.box().end(axis);
    }
    values.push_back(mine ? interpolated(field, x) : 0);
  }
  sum_over_processes(grid, values);
  return values;
}

}  // namespace detail

/// `count` evenly spaced places from one end of a line to the other.
template <int Dim>
std::vector<Point<Dim>> places_along(const Point<Dim>& from, const Point<Dim>& to, Index count) {
  detail::require(count >= 2, "a line needs at least 2 places, not ", count);
  std::vector<Point<Dim>> places(count);
  for (Index k = 0; k < count; ++k) {
    for (int axis = 0; axis < Dim; ++axis)
      places[k][axis] = std::lerp(from[axis], to[axis], static_cast<double>(k) / static_cast<double>(count - 1));
  }
  return places;
}

/// A field at places in the box, interpolated linearly. Cells that lie wholly in a body are left out. On a distributed
/// grid all processes call it with the same places, and all get the values.
template <int Dim, Location L, Floating T>
std::vector<double> probes(const Field<Dim, L, T>& field, const std::vector<Point<Dim>>& places) {
  return detail::values_at<Dim, T>(detail::storage(field), detail::storage(field).rule, places);
}

/// The same at one place.
template <int Dim, Location L, Floating T>
double probe(const Field<Dim, L, T>& field, const Point<Dim>& x) {
  return probes(field, std::vector<Point<Dim>>{x})[0];
}

/// The same for each component.
template <int Dim, Floating T, bool OnFaces>
Vector<Dim> probe(const VectorField<Dim, T, OnFaces>& field, const Point<Dim>& x) {
  Vector<Dim> value{};
  for_each_axis<Dim>([&](auto i) { value[i] = probe(field[i], x); });
  return value;
}

/// What the next function gives at each place: for a flow the density, the pressure, the velocity, any temperature and
/// any tracers, and for another system its unknowns. Components end in _x, _y and _z.
template <EquationSystem S>
std::vector<std::string> probe_names(const S& system) {
  std::vector<std::string> names;
  for (const detail::Part& part : detail::all_parts_of(system))
    names.push_back(part.is_internal_energy ? "temperature" : detail::part_name(part.unknown, part.rule.axes, '_'));
  if (detail::HasOwnSteps<S>) names.insert(names.begin() + 1, "pressure");
  return names;
}

/// For each place, those values of a state. They meet the system's own boundary conditions.
template <EquationSystem S>
std::vector<std::vector<double>> probes(const S& system, const StateOf<S>& state,
                                        const std::vector<Point<S::dim>>& places) {
  using namespace detail;
  const PartList parts = all_parts_of(system);
  require_shape(system.grid(), parts, state);
  std::vector<std::vector<double>> all(places.size());
  const auto at_places = [&](int k) {
    // A flow's scalars are taken as constant towards the sides, as `probes` of a field takes them.
    const bool is_plain = HasOwnSteps<S> && parts[k].rule.axes == Cell::axes;
    return values_at<S::dim, typename S::Real>(part(state, k),
                                               is_plain ? part(state, k).rule : parts[k].rule.at(state.time), places);
  };
  const auto add = [&](const std::vector<double>& values) {
    for (std::size_t n = 0; n < places.size(); ++n) all[n].push_back(values[n]);
  };
  for (int k = 0; k < state.part_count(); ++k) {
    if constexpr (HasOwnSteps<S>) {
      const auto& law = Access::setup(system).law;
      if (k == 1) {
        std::vector<double> values = at_places(law.part);
        std::ranges::transform(values, values.begin(), law.pressure);
        add(values);
      }
      if (parts[k].is_internal_energy) {
        const CellField<S::dim, typename S::Real> theta(state.grid(), state.cells(k) / (law.cv * state.density));
        add(probes(theta, places));
        continue;
      }
    }
    add(at_places(k));
  }
  return all;
}

}  // namespace macfd
