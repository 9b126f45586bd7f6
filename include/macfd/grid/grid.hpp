#pragma once

#include <macfd/core/error.hpp>
#include <macfd/grid/location.hpp>
#include <macfd/grid/metric.hpp>
#include <macfd/grid/options.hpp>
#include <macfd/grid/partition.hpp>

#include <algorithm>
#include <memory>

namespace macfd {
namespace detail {

template <int Dim>
Point<Dim> middle_of_side(const Grid<Dim>& grid, int axis, int side) {
  Point<Dim> middle = grid.origin();
  for (int i = 0; i < Dim; ++i) middle[i] += grid.length()[i] * (i == axis ? side : 0.5);
  return middle;
}

}  // namespace detail

/// A Cartesian grid on a box, with its sides and its bodies. It never changes, and is cheap to copy.
template <int Dim>
requires Dimension<Dim>
class Grid {
 public:
  static constexpr int dim = Dim;

  explicit Grid(const GridOptions<Dim>& options) : Grid(options, nullptr) {}

  /// A grid of which this process holds one part. For the library's own use, it can take another grid's `solid`.
  MACFD_SETUP Grid(const GridOptions<Dim>& options, std::shared_ptr<const detail::Partition<Dim>> partition,
                   std::shared_ptr<const detail::Solid<Dim>> solid = nullptr) {
    auto data = std::make_shared<Data>(Data{.options = options, .partition = std::move(partition)});
    data_ = data;
    for (int axis = 0; axis < Dim; ++axis) data->axes[axis] = detail::completed_axis(data->options, axis);
    detail::name_bodies(data->options.bodies);
    data->box = data->partition ? data->partition->box() : Box<Dim>{.count = cells()};
    for (int axis = 0; axis < Dim; ++axis) measure(*data, axis);
    require_valid();
    for (int axis = 0; axis < Dim; ++axis)
      data->metric[axis] = {along(axis), {kind(axis, 0), kind(axis, 1)}, box().first[axis], box().count[axis]};
    if (!solid && bodies().empty()) return;
    data = std::make_shared<Data>(*data);  // the solid's own fields keep the grid without it
    data->solid = solid ? std::move(solid) : bodies()[0].region.form().cut(*this);
    data_ = std::move(data);
  }

  const GridOptions<Dim>& options() const { return data_->options; }
  const Indices<Dim>& cells() const { return options().cells; }
  const Vector<Dim>& length() const { return options().length; }
  const Point<Dim>& origin() const { return options().origin; }
  const Boundaries<Dim>& boundaries() const { return options().boundaries; }
  const std::vector<Body<Dim>>& bodies() const { return options().bodies; }
  BoundaryKind kind(int axis, int side) const { return boundaries()[axis][side].kind; }
  bool is_periodic(int axis) const { return along(axis).wraps; }
  Index cell_count() const { return Box<Dim>{.count = cells()}.size(); }

  bool is_stretched(int axis) const { return !along(axis).is_even(); }
  bool is_stretched() const { return data_->stretched; }
  bool has_open_sides() const { return data_->open_sides != 0; }

  /// The coordinates of the n + 1 faces along an axis of the whole grid, and the width of cell k there.
  std::vector<double> faces(int axis) const { return along(axis).all_faces(); }
  double width(int axis, Index k) const { return along(axis).width(k); }

  /// The least and the largest width of any cell along any axis.
  double min_spacing() const { return std::ranges::min(data_->finest); }
  double max_spacing() const { return std::ranges::max(data_->widest); }

  /// The width of all cells along an axis. This and the next two throw InvalidInput where there is no such number.
  double spacing(int axis) const {
    detail::require(!is_stretched(axis), "the ", detail::axis_name(axis),
                    " axis is stretched, and so has no one spacing: use width(axis, k), or the operator widths");
    return data_->finest[axis];
  }
  const Vector<Dim>& spacings() const {
    for (int axis = 0; axis < Dim; ++axis) spacing(axis);
    return data_->finest;
  }
  double cell_volume() const {
    spacings();
    return mean_cell_volume();
  }

  double mean_cell_volume() const {
    double product = 1;
    for (const detail::AxisCells& axis : data_->axes) product *= axis.mean_width();
    return product;
  }

  /// Of the whole box, bodies included.
  double volume() const { return mean_cell_volume() * static_cast<double>(cell_count()); }

  /// The cells that this process holds: all of them, unless the grid is distributed.
  const Box<Dim>& box() const { return data_->box; }

  /// Whether a wall or an open side bounds this process's box on `side` (0 is the lower one) of `axis`.
  bool touches_side(int axis, int side) const { return data_->bounded[axis][side]; }
  bool touches_wall(int axis, int side) const { return touches_side(axis, side) && !is_open(axis, side); }
  bool is_open(int axis, int side) const { return (data_->open_sides & detail::side_bit(axis, side)) != 0; }

  /// The number of values along each axis at the location with these staggered axes: one for each cell of `box()`,
  /// and one more for the faces of an upper side.
  Indices<Dim> extents(unsigned axes = Cell::axes) const {
    Indices<Dim> count = box().count;
    for (int axis = 0; axis < Dim; ++axis) count[axis] += detail::is_staggered(axes, axis) && touches_side(axis, 1);
    return count;
  }

  /// The place of a value at the location with these staggered axes. The index counts from the start of `box()`.
  Point<Dim> position(const Indices<Dim>& index, unsigned axes = Cell::axes) const {
    Point<Dim> x{};
    for (int axis = 0; axis < Dim; ++axis)
      x[axis] = along(axis).node(box().first[axis] + index[axis], detail::is_staggered(axes, axis));
    return x;
  }

  /// What is allowed but doubtful in the bodies, and what was mended in them. A scheme's `warnings` include these.
  std::vector<std::string> warnings() const { return solid() ? solid()->warnings : std::vector<std::string>{}; }

  /// Grids are equal if their cells, boxes, kinds of boundary and solid faces are.
  bool operator==(const Grid& other) const { return data_ == other.data_ || is_like(other); }

  // For the library's own use

  /// Null unless the grid is distributed.
  const detail::Partition<Dim>* partition() const { return data_->partition.get(); }

  /// Null unless the grid has bodies.
  const std::shared_ptr<const detail::Solid<Dim>>& solid() const { return data_->solid; }

  const detail::AxisCells& along(int axis) const { return data_->axes[axis]; }
  const detail::AxisMetric& metric(int axis) const { return data_->metric[axis]; }
  double finest(int axis) const { return data_->finest[axis]; }
  double widest(int axis) const { return data_->widest[axis]; }

  /// Whether the grid is uniform, closed and empty.
  bool is_plain() const { return !is_stretched() && !has_open_sides() && !solid(); }

 private:
  struct Data {
    GridOptions<Dim> options;
    std::shared_ptr<const detail::Partition<Dim>> partition;
    Box<Dim> box{};
    detail::PerAxis<detail::AxisCells, Dim> axes{};
    detail::PerAxis<detail::AxisMetric, Dim> metric{};
    Vector<Dim> finest{};
    Vector<Dim> widest{};
    detail::PerAxis<std::array<bool, 2>, Dim> bounded{};
    unsigned open_sides = 0;
    bool stretched = false;
    std::shared_ptr<const detail::Solid<Dim>> solid{};
  };

  static void measure(Data& data, int axis) {
    const detail::AxisCells& cells = data.axes[axis];
    const auto [finest, widest] = cells.extremes();
    data.finest[axis] = finest;
    data.widest[axis] = widest;
    data.stretched = data.stretched || !cells.is_even();
    data.bounded[axis] = {!cells.wraps && data.box.first[axis] == 0, !cells.wraps && data.box.end(axis) == cells.count};
    for (int side = 0; side < 2; ++side)
      data.open_sides |= data.options.boundaries[axis][side].is_open() ? detail::side_bit(axis, side) : 0;
  }

  MACFD_OUTLINE bool is_like(const Grid& other) const {
    for (int k = 0; k < 2 * Dim; ++k) {
      if (kind(k / 2, k % 2) != other.kind(k / 2, k % 2)) return false;
    }
    const auto fingerprint = [](const Grid& grid) { return grid.solid() ? grid.solid()->fingerprint : -1; };
    return data_->axes == other.data_->axes && box() == other.box() && fingerprint(*this) == fingerprint(other);
  }

  MACFD_SETUP void require_valid() const {
    constexpr double most_values = 0x1p55;  // so that the bytes of a hundred padded fields still fit an Index
    constexpr double most_contrast = 1e12;  // its square must fit the preconditioner's single precision
    double values = 1;
    for (const Index count : cells()) values *= static_cast<double>(count) + 32;
    detail::require(values <= most_values, "cells ", detail::joined(cells()), " are too many: their size overflows");
    detail::require(std::isnormal(mean_cell_volume()) && std::isnormal(min_spacing() * min_spacing()) &&
                        std::isnormal(max_spacing() * max_spacing()),
                    "length ", detail::joined(length()), " gives cells whose size underflows or overflows");
    for (int axis = 0; axis < 3; ++axis) {
      const char name = detail::axis_name(axis);
      detail::require(axis < Dim || options().faces[axis].empty(), "faces: a grid of dimension ", Dim, " has no ", name,
                      " axis");
      if (axis < Dim && widest(axis) > most_contrast * finest(axis))
        detail::refuse({"the cells along ", name, " are from ", finest(axis), " to ", widest(axis),
                        " wide, which is more than a factor of ", most_contrast});
    }
    detail::require_consistent(boundaries());
    for (int k = 0; k < 2 * Dim; ++k) {
      if (kind(k / 2, k % 2) != no_slip) continue;
      detail::side_velocity(boundaries(), k / 2, k % 2, 0, detail::middle_of_side(*this, k / 2, k % 2));
    }
  }

  std::shared_ptr<const Data> data_;
};

namespace detail {

/// The range of the loops over values at a location: the cells' indices, and the faces of an upper side if that is
/// open. By default it is the range of a loop over all locations at once.
template <int Dim>
Indices<Dim> swept_extents(const Grid<Dim>& grid, unsigned axes = ~0U) {
  Indices<Dim> count = grid.box().count;
  for (int axis = 0; axis < Dim; ++axis)
    count[axis] += grid.is_open(axis, 1) && is_staggered(axes, axis) && grid.touches_side(axis, 1);
  return count;
}

/// The sides of a grid for which `holds(boundary)`.
template <int Dim, class F>
unsigned sides_where(const Grid<Dim>& grid, const F& holds) {
  unsigned sides = 0;
  for (int k = 0; k < 2 * Dim; ++k) sides |= holds(grid.boundaries()[k / 2][k % 2]) ? side_bit(k / 2, k % 2) : 0;
  return sides;
}

template <int Dim>
unsigned sides_of_kind(const Grid<Dim>& grid, BoundaryKind kind) {
  return sides_where(grid, [kind](const Boundary<Dim>& side) { return side.kind == kind; });
}

/// The largest cell's volume over the mean.
template <int Dim>
double unevenness(const Grid<Dim>& grid) {
  double volumes = 1;
  for (int axis = 0; axis < Dim; ++axis) volumes *= grid.widest(axis) / grid.along(axis).mean_width();
  return volumes;
}

/// The whole grid without its bodies, which takes no memory to speak of.
template <int Dim>
MACFD_SETUP Grid<Dim> bare_grid(GridOptions<Dim> options) {
  options.bodies.clear();
  return Grid<Dim>(options);
}

template <int Dim>
MACFD_SETUP std::string describe(const Grid<Dim>& grid) {
  std::string more;
  for (int axis = 0; axis < Dim; ++axis) {
    const auto kind = [&](int side) { return boundary_names[static_cast<int>(grid.kind(axis, side))]; };
    more += message(", ", kind(0), '/', kind(1));
    if (grid.is_stretched(axis)) more += message(" with widths from ", grid.finest(axis), " to ", grid.widest(axis));
  }
  if (grid.solid()) more += message(", and bodies with the fingerprint ", grid.solid()->fingerprint);
  return message(joined(grid.cells()), " cells on ", joined(grid.length()), " from (", joined(grid.origin(), ", "), ')',
                 more);
}

template <int Dim>
MACFD_OUTLINE void require_same_grid(const Grid<Dim>& a, const Grid<Dim>& b) {
  if (a != b) throw InvalidInput(message("mismatched grids: [", describe(a), "] and [", describe(b), ']'));
}

}  // namespace detail
}  // namespace macfd
