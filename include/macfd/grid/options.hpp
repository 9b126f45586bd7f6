#pragma once

#include <macfd/grid/axis_cells.hpp>
#include <macfd/grid/body.hpp>
#include <macfd/grid/boundary.hpp>

namespace macfd {

/// For each axis, nothing or the ascending coordinates of its n + 1 faces; see <macfd/grid/grading.hpp>.
struct FaceCoordinates {
  std::vector<double> x{};
  std::vector<double> y{};
  std::vector<double> z{};

  std::vector<double>& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  const std::vector<double>& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

/// What a grid is made from.
template <int Dim>
struct GridOptions {
  Indices<Dim> cells{};                                        ///< along each axis, from 1 up
  Vector<Dim> length = detail::on_every_axis<double, Dim>(1);  ///< of the box
  Point<Dim> origin{};                                         ///< the box's lowest corner
  Boundaries<Dim> boundaries{};
  FaceCoordinates faces{};  ///< an axis that has them takes its cells, length and origin from them
  std::vector<Body<Dim>> bodies{};
};

namespace detail {

/// Checks one axis of the options, and completes it from its faces.
template <int Dim>
MACFD_SETUP AxisCells completed_axis(GridOptions<Dim>& options, int axis) {
  const char name = axis_name(axis);
  const bool wraps = options.boundaries[axis].lower.kind == periodic;
  if (options.faces[axis].empty()) {
    require(options.cells[axis] >= 1, "cells along ", name, " must be at least 1, but is ", options.cells[axis]);
    require_positive(message("length along ", name), options.length[axis]);
    require(std::isfinite(options.origin[axis]), "origin along ", name, " must be finite, but is ",
            options.origin[axis]);
    return {options.cells[axis], options.origin[axis], options.length[axis], wraps};
  }
  require_ascending(options.faces[axis], axis);
  AxisCells cells = AxisCells::between(options.faces[axis], wraps);
  const auto take = [&]<class T>(const char* what, T& given, T unset, T value, double slack) {
    require(given == unset || std::abs(static_cast<double>(given - value)) <= slack, what, " along ", name, " is ",
            given, ", but the faces give ", value);
    given = value;
  };
  take("cells", options.cells[axis], Index{0}, cells.count, 0);
  take("length", options.length[axis], 1.0, cells.length, 1e-12 * cells.length);
  take("origin", options.origin[axis], 0.0, cells.origin, 1e-12 * cells.length);
  options.faces[axis] = cells.faces;
  return cells;
}

template <int Dim>
MACFD_SETUP void name_bodies(std::vector<Body<Dim>>& bodies) {
  for (auto body = bodies.begin(); body != bodies.end(); ++body) {
    if (body->name.empty()) body->name = message("body_", body - bodies.begin() + 1);
    require_plain_name(body->name);
    require(std::ranges::find(bodies.begin(), body, body->name, &Body<Dim>::name) == body, "two bodies are named '",
            body->name, "'");
    for (const double along : body->pivot)
      require(std::isfinite(along), "the pivot of '", body->name, "' must be finite, but has ", along);
  }
}

}  // namespace detail
}  // namespace macfd
