#pragma once

#include <macfd/multigrid/transfer.hpp>

#include <vector>

namespace macfd::detail {

/// Ever coarser grids, down to one cell, with lengths in units of the finest spacing; and the work fields of a cycle.
template <int Dim>
class Hierarchy {
 public:
  using Values = Storage<Dim, float>;

  struct Level {
    explicit Level(const Grid<Dim>& on) : grid(on), rhs(on, {}), smoothed(on, {}), result(on, {}) {}

    Grid<Dim> grid;
    Values rhs;
    Values smoothed;
    Values result;  ///< it holds the residual on the way down
  };

  MACFD_SETUP explicit Hierarchy(const Grid<Dim>& grid) {
    GridOptions<Dim> options{.cells = grid.cells()};
    for (int axis = 0; axis < Dim; ++axis) {
      options.length[axis] = grid.length()[axis] / grid.min_spacing();
      options.boundaries[axis] = {grid.boundaries()[axis].lower.kind, grid.boundaries()[axis].upper.kind};
    }
    levels_.emplace_back(Grid<Dim>(options));
    while (levels_.back().grid.cell_count() > 1) {
      const Grid<Dim> fine = levels_.back().grid;
      options.cells = coarser_cells(fine);
      transfers_.emplace_back(fine, levels_.emplace_back(Grid<Dim>(options)).grid);
    }
  }

  std::size_t size() const { return levels_.size(); }
  const Level& operator[](std::size_t level) const { return levels_[level]; }

  /// Between a level and the next coarser one.
  const Transfer<Dim>& transfer(std::size_t level) const { return transfers_[level]; }

 private:
  /// Halves the axes with the finest spacing only: a point smoother does not smooth along the others.
  static Indices<Dim> coarser_cells(const Grid<Dim>& grid) {
    Indices<Dim> cells = grid.cells();
    double finest = std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < Dim; ++axis) finest = cells[axis] > 1 ? std::min(finest, grid.spacing(axis)) : finest;
    for (int axis = 0; axis < Dim; ++axis) {
      if (grid.spacing(axis) <= std::numbers::sqrt2 * finest) cells[axis] = divide_up(cells[axis], 2);
    }
    return cells;
  }

  std::vector<Level> levels_;
  std::vector<Transfer<Dim>> transfers_;
};

/// A coefficient of an operator on every level of a hierarchy. Coarse ones are made when they are first asked for.
template <int Dim>
class Coefficient {
 public:
  MACFD_SETUP Coefficient(const Hierarchy<Dim>& hierarchy, const WallRule& rule) : hierarchy_(hierarchy) {
    for (std::size_t level = 0; level < hierarchy.size(); ++level) levels_.emplace_back(hierarchy[level].grid, rule);
  }

  /// The values on the finest level, to be written.
  const Storage<Dim, float>& rewrite() {
    ready_ = 0;
    return levels_.front();
  }

  /// The values on a level, with their halo.
  MACFD_OUTLINE const Storage<Dim, float>& operator[](std::size_t level) {
    for (; ready_ <= level; ++ready_) {
      const Storage<Dim, float>& values = levels_[ready_];
      if (ready_ > 0) hierarchy_.transfer(ready_ - 1).restrict_to(values, levels_[ready_ - 1], values.rule);
      fill_halo(values, values.rule, halo_width);
    }
    return levels_[level];
  }

 private:
  const Hierarchy<Dim>& hierarchy_;
  std::vector<Storage<Dim, float>> levels_;
  std::size_t ready_ = 0;
};

}  // namespace macfd::detail
