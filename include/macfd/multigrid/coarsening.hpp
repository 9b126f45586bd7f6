#pragma once

#include <macfd/grid/grid.hpp>

namespace macfd::detail {

/// The axis along which a cycle solves whole lines, or −1. It is a stretched one whose cells become much thinner than
/// those of all others; halving it alone, level after level, would cost several times as much.
template <int Dim>
MACFD_SETUP int line_axis_of(const Grid<Dim>& grid) {
  constexpr double thinner = 2.5;
  for (int axis = Dim - 1; Dim > 1 && axis >= 0; --axis) {
    bool suits = grid.is_stretched(axis) && !grid.is_periodic(axis) && grid.box().count[axis] == grid.cells()[axis];
    for (int other = 0; other < Dim; ++other)
      suits = suits && (other == axis || grid.cells()[other] == 1 || thinner * grid.finest(axis) < grid.finest(other));
    if (suits) return axis;
  }
  return -1;
}

/// Makes a grid's axes ever coarser, down to one cell.
///
/// A point smoother smooths along the finest axes alone. So each level joins two neighbours only if together they are
/// at most 2√2 times as wide as the finest cell of any axis. On a stretched grid that bound at least doubles from level
/// to level, as a thin cell may have no neighbour to join. An axis of lines needs no smoothing, and its cells set no
/// bound.
template <int Dim>
class Coarsening {
 public:
  MACFD_SETUP explicit Coarsening(const Grid<Dim>& grid)
      : stretched_(grid.is_stretched()), line_axis_(line_axis_of(grid)) {
    for (int axis = 0; axis < Dim; ++axis) axes_[axis] = grid.along(axis);
  }

  const PerAxis<AxisCells, Dim>& axes() const { return axes_; }

  /// The cell of this level that holds the start of cell k of the one before.
  Index coarse_start(int axis, Index k) const {
    if (finer_[axis].count == axes_[axis].count) return k;
    return finer_[axis].is_even() ? k / 2 : axes_[axis].cell_at(finer_[axis].centre(k));
  }

  /// Goes on to the next level, if there is one.
  MACFD_SETUP bool next() {
    double finest = std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < Dim; ++axis) {
      if (axes_[axis].count > 1 && axis != line_axis_) finest = std::min(finest, axes_[axis].extremes()[0]);
    }
    if (std::isinf(finest)) return false;
    for (finer_ = axes_; axes_ == finer_;) {
      widest_ = std::max(stretched_ ? 2 * widest_ : 0, 2 * std::numbers::sqrt2 * finest);
      for (AxisCells& cells : axes_) join(cells);
    }
    return true;
  }

 private:
  void join(AxisCells& cells) const {
    if (cells.is_even()) {
      if (2 * cells.mean_width() <= widest_) cells.count = divide_up(cells.count, 2);
      return;
    }
    std::vector<double> faces{cells.origin};
    for (Index k = 0; k < cells.count;) {
      k += k + 2 <= cells.count && cells.faces[k + 2] - cells.faces[k] <= widest_ ? 2 : 1;
      faces.push_back(cells.faces[k]);
    }
    cells = AxisCells::between(faces, cells.wraps);
  }

  PerAxis<AxisCells, Dim> axes_;
  PerAxis<AxisCells, Dim> finer_;
  bool stretched_;
  int line_axis_;
  double widest_ = 0;
};

/// The cells of the next level. The `simulate` of the release b7803d6 calls this.
template <int Dim>
Indices<Dim> coarser_cells(const Grid<Dim>& grid) {
  Coarsening<Dim> levels(grid);
  levels.next();
  Indices<Dim> cells{};
  for (int axis = 0; axis < Dim; ++axis) cells[axis] = levels.axes()[axis].count;
  return cells;
}

}  // namespace macfd::detail
