#pragma once

#include <macfd/core/error.hpp>
#include <macfd/grid/boundary.hpp>
#include <macfd/grid/box.hpp>
#include <macfd/grid/location.hpp>
#include <macfd/grid/partition.hpp>

#include <algorithm>
#include <memory>

namespace macfd {

/// What a grid is made from.
template <int Dim>
struct GridOptions {
  Indices<Dim> cells{};                                        ///< along each axis, from 1 up
  Vector<Dim> length = detail::on_every_axis<double, Dim>(1);  ///< of the box
  Point<Dim> origin{};                                         ///< the box's lowest corner
  Boundaries<Dim> boundaries{};
};

/// A uniform Cartesian grid on a box. It never changes, and is cheap to copy.
template <int Dim>
requires Dimension<Dim>
class Grid {
 public:
  static constexpr int dim = Dim;

  explicit Grid(const GridOptions<Dim>& options) : Grid(options, nullptr) {}

  /// A grid of which this process holds one part.
  MACFD_SETUP Grid(const GridOptions<Dim>& options, std::shared_ptr<const detail::Partition<Dim>> partition) {
    auto data = std::make_shared<Data>(Data{.options = options, .partition = std::move(partition)});
    data->box = data->partition ? data->partition->box() : Box<Dim>{.count = options.cells};
    for (int axis = 0; axis < Dim; ++axis) {
      data->spacings[axis] = options.length[axis] / static_cast<double>(options.cells[axis]);
      data->periodic[axis] = options.boundaries[axis].lower.kind == periodic;
      data->walls[axis] = {!data->periodic[axis] && data->box.first[axis] == 0,
                           !data->periodic[axis] && data->box.end(axis) == options.cells[axis]};
    }
    data_ = std::move(data);
    require_valid();
  }

  const GridOptions<Dim>& options() const { return data_->options; }
  const Indices<Dim>& cells() const { return options().cells; }
  const Vector<Dim>& length() const { return options().length; }
  const Point<Dim>& origin() const { return options().origin; }
  const Boundaries<Dim>& boundaries() const { return options().boundaries; }
  bool is_periodic(int axis) const { return data_->periodic[axis]; }

  Index cell_count() const { return Box<Dim>{.count = cells()}.size(); }
  const Vector<Dim>& spacings() const { return data_->spacings; }
  double spacing(int axis) const { return spacings()[axis]; }
  double min_spacing() const { return std::ranges::min(spacings()); }
  double max_spacing() const { return std::ranges::max(spacings()); }

  double cell_volume() const {
    double product = 1;
    for (const double h : spacings()) product *= h;
    return product;
  }

  /// The cells that this process holds: all of them, unless the grid is distributed.
  const Box<Dim>& box() const { return data_->box; }

  /// Whether a wall bounds this process's box on `side` (0 is the lower one) of `axis`.
  bool touches_wall(int axis, int side) const { return data_->walls[axis][side]; }

  /// The number of values along each axis at the location with these staggered axes: one for each cell of `box()`,
  /// and one more for the faces of an upper wall.
  Indices<Dim> extents(unsigned axes = Cell::axes) const {
    Indices<Dim> count = box().count;
    for (int axis = 0; axis < Dim; ++axis) count[axis] += detail::is_staggered(axes, axis) && touches_wall(axis, 1);
    return count;
  }

  /// The place of a value at the location with these staggered axes. The index counts from the start of `box()`.
  Point<Dim> position(const Indices<Dim>& index, unsigned axes = Cell::axes) const {
    Point<Dim> x = origin();
    for (int axis = 0; axis < Dim; ++axis) {
      const double centre = detail::is_staggered(axes, axis) ? 0.0 : 0.5;
      x[axis] += (static_cast<double>(box().first[axis] + index[axis]) + centre) * spacing(axis);
    }
    return x;
  }

  /// Null unless the grid is distributed.
  const detail::Partition<Dim>* partition() const { return data_->partition.get(); }

  /// Grids are equal if their cells, boxes and kinds of boundary are.
  bool operator==(const Grid& other) const { return data_ == other.data_ || is_like(other); }

 private:
  struct Data {
    GridOptions<Dim> options;
    std::shared_ptr<const detail::Partition<Dim>> partition;
    Box<Dim> box{};
    Vector<Dim> spacings{};
    detail::PerAxis<bool, Dim> periodic{};
    detail::PerAxis<std::array<bool, 2>, Dim> walls{};
  };

  MACFD_OUTLINE bool is_like(const Grid& other) const {
    for (int axis = 0; axis < Dim; ++axis) {
      for (int side = 0; side < 2; ++side) {
        if (boundaries()[axis][side].kind != other.boundaries()[axis][side].kind) return false;
      }
    }
    return cells() == other.cells() && length() == other.length() && origin() == other.origin() && box() == other.box();
  }

  MACFD_SETUP void require_valid() const {
    constexpr double most_values = 0x1p55;  // so that the bytes of a hundred padded fields still fit an Index
    double values = 1;
    for (int axis = 0; axis < Dim; ++axis) {
      const char name = detail::axis_name(axis);
      detail::require(cells()[axis] >= 1, "cells along ", name, " must be at least 1, but is ", cells()[axis]);
      detail::require_positive(detail::message("length along ", name), length()[axis]);
      detail::require(std::isfinite(origin()[axis]), "origin along ", name, " must be finite, but is ", origin()[axis]);
      values *= static_cast<double>(cells()[axis]) + 32;
    }
    detail::require(values <= most_values, "cells ", detail::joined(cells()), " are too many: their size overflows");
    detail::require(std::isnormal(cell_volume()) && std::isnormal(min_spacing() * min_spacing()) &&
                        std::isnormal(max_spacing() * max_spacing()),
                    "length ", detail::joined(length()), " gives cells whose size underflows or overflows");
    detail::require_consistent(boundaries());
    for (int axis = 0; axis < Dim; ++axis) {
      for (int side = 0; side < 2; ++side) {
        if (!boundaries()[axis][side].velocity) continue;
        Point<Dim> middle = origin();
        for (int i = 0; i < Dim; ++i) middle[i] += length()[i] * (i == axis ? side : 0.5);
        detail::wall_velocity(boundaries(), axis, side, 0, middle);
      }
    }
  }

  std::shared_ptr<const Data> data_;
};

namespace detail {

/// This process's first or last layer of cells along an axis.
template <int Dim>
Box<Dim> layer_along_wall(const Grid<Dim>& grid, int axis, int side) {
  Box<Dim> layer{.count = grid.extents()};
  layer.first[axis] = side * (layer.count[axis] - 1);
  layer.count[axis] = 1;
  return layer;
}

template <int Dim>
MACFD_SETUP std::string describe(const Grid<Dim>& grid) {
  constexpr const char* kinds[] = {"periodic", "no-slip", "slip"};
  std::string sides;
  for (int axis = 0; axis < Dim; ++axis) {
    const auto kind = [&](int side) { return kinds[static_cast<int>(grid.boundaries()[axis][side].kind)]; };
    sides += message(", ", kind(0), '/', kind(1));
  }
  return message(joined(grid.cells()), " cells on ", joined(grid.length()), " from (", joined(grid.origin(), ", "), ')',
                 sides);
}

template <int Dim>
MACFD_OUTLINE void require_same_grid(const Grid<Dim>& a, const Grid<Dim>& b) {
  if (a != b) throw InvalidInput(message("mismatched grids: [", describe(a), "] and [", describe(b), ']'));
}

}  // namespace detail
}  // namespace macfd
