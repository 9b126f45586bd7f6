#pragma once

#include <macfd/geometry/lines.hpp>
#include <macfd/model/heat/options.hpp>

#include <mutex>
#include <vector>

// Where the walls, the inflows and the bodies meet the cells; docs/reference/heat.md has the rules.

namespace macfd::detail {

/// A cell that exchanges heat with a surface. Per volume it gains weight · k · (the surface's temperature less its
/// own), or weight · the surface's flux.
template <int Dim>
struct ThermalLink {
  Indices<Dim> cell;
  int surface;  ///< 2 · axis + side for a side, and the bodies after those
  Point<Dim> place;
  double weight;
};

/// The links of one process's box, for one condition on each surface.
template <int Dim>
class Linking {
 public:
  using Links = std::vector<ThermalLink<Dim>>;

  MACFD_SETUP static Links of(const Grid<Dim>& grid, const std::vector<ThermalCondition<Dim>>& conditions) {
    Linking linking(grid, conditions);
    for (int k = 0; k < 2 * Dim; ++k) linking.link_side(k / 2, k % 2);
    if (std::any_of(conditions.begin() + 2 * Dim, conditions.end(), [](const auto& c) { return bool(c.value); }))
      together(grid.partition(), [&] { linking.link_bodies(); });
    // The threads' order must not show in any sum.
    std::ranges::sort(linking.links_, {},
                      [](const auto& link) { return std::tie(link.cell, link.surface, link.place, link.weight); });
    return std::move(linking.links_);
  }

 private:
  /// The least share of the way to a neighbour that counts. It bounds the stiffness of a link, and moves the surface
  /// by no more than this share of a cell.
  static constexpr double least_share = 1e-3;

  /// The nearest surface in one direction from a centre.
  struct Hit {
    double distance = std::numeric_limits<double>::infinity();
    int body = 0;
    double slant = 0;  ///< the size of the normal's part along the line
  };

  Linking(const Grid<Dim>& grid, const std::vector<ThermalCondition<Dim>>& conditions)
      : grid_(grid), conditions_(conditions) {}

  void link_side(int axis, int side) {
    const ThermalCondition<Dim>& condition = conditions_[2 * axis + side];
    if (!condition.value || grid_.kind(axis, side) == BoundaryKind::outflow) return;
    for_each_at_side(grid_, axis, side, Cell::axes, [&](const AtSide<Dim>& at) {
      if (is_solid(grid_, axis, at.face)) return;
      add({at.inner, 2 * axis + side, place_on_side(grid_, Cell::axes, axis, side, at.inner),
           (condition.fixes_temperature ? 2 / at.width : 1) / at.width});
    });
  }

  void link_bodies() {
    const BodyLines<Dim> lines(grid_);
    for (int axis = 0; axis < Dim; ++axis)
      lines.each_line(Cell::axes, axis, [&](const Indices<Dim>& start) { link_line(lines, axis, start); });
  }

  void link_line(const BodyLines<Dim>& lines, int axis, Indices<Dim> cell) {
    const AxisCells& cells = grid_.along(axis);
    const Index first = grid_.box().first[axis] - 1;  // with one neighbour at each end
    std::vector<double> centres(grid_.box().count[axis] + 2);
    for (Index k = 0; k < std::ssize(centres); ++k) centres[k] = cells.centre(first + k);
    std::vector<std::array<Hit, 2>> hits(centres.size());
    std::vector<int> covering(centres.size(), -1);
    lines.each_chord(Cell::axes, axis, cell, [&](const Chord<Dim>& chord, int body) {
      const Index from = std::ranges::lower_bound(centres, chord.ends[0]) - centres.begin();
      const Index end = std::ranges::upper_bound(centres, chord.ends[1]) - centres.begin();
      std::fill(covering.begin() + from, covering.begin() + end, body);
      for (const int side : {0, 1}) {
        const Index k = side == 0 ? end : from - 1;
        if (k < 0 || k >= std::ssize(hits)) continue;
        const double distance = std::abs(chord.ends[1 - side] - centres[k]);
        if (distance <= hits[k][side].distance)
          hits[k][side] = {distance, body, std::abs(chord.normals[1 - side][axis])};
      }
    });
    for (Index k = 1; k + 1 < std::ssize(centres); ++k) {
      cell[axis] = k - 1;
      if (covering[k] >= 0) {
        hold(cell, axis, covering[k]);
        continue;
      }
      for (const int side : {0, 1}) link_to_body(cell, axis, side, hits[k][side], covering[k + 2 * side - 1] >= 0);
    }
  }

  /// A cell whose centre lies in a body is held at the body's temperature.
  void hold(const Indices<Dim>& cell, int axis, int body) {
    const double width = control_width(grid_, cell, Cell::axes, axis);
    if (conditions_[2 * Dim + body].fixes_temperature)
      add({cell, 2 * Dim + body, grid_.position(cell), 1 / (least_share * width * width)});
  }

  void link_to_body(const Indices<Dim>& cell, int axis, int side, const Hit& hit, bool neighbour_covered) {
    Indices<Dim> face = cell;
    face[axis] += side;
    const double length = control_width(grid_, face, 1U << axis, axis);
    // A surface that lies on a side must not be lost to rounding.
    if ((lies_on_side(grid_, axis, face) ? !std::isfinite(hit.distance) : hit.distance > length) ||
        !conditions_[2 * Dim + hit.body].value)
      return;
    const double width = control_width(grid_, cell, Cell::axes, axis);
    Point<Dim> place = grid_.position(cell);
    place[axis] += (2 * side - 1) * hit.distance;
    // The lines along each axis see the share n_i² of the true area.
    if (!conditions_[2 * Dim + hit.body].fixes_temperature)
      return add({cell, 2 * Dim + hit.body, place, hit.slant / width});
    const bool conducts = !is_solid(grid_, axis, face) && !lies_on_side(grid_, axis, face);
    if (conducts && !neighbour_covered) return;
    add({cell, 2 * Dim + hit.body, place,
         (1 / std::max(hit.distance, least_share * length) - (conducts ? 1 / length : 0)) / width});
  }

  void add(const ThermalLink<Dim>& link) {
    if (is_sealed_off(grid_, link.cell)) return;
    const std::scoped_lock lock(mutex_);
    links_.push_back(link);
  }

  const Grid<Dim>& grid_;
  const std::vector<ThermalCondition<Dim>>& conditions_;
  Links links_;
  std::mutex mutex_;
};

}  // namespace macfd::detail
