#pragma once

#include <macfd/multigrid/transfer.hpp>
#include <macfd/operators/expression.hpp>

#include <optional>
#include <vector>

namespace macfd::detail {

/// The transfers between two levels. Where the boxes of a distributed coarse level would be too thin, neighbours join
/// theirs and each works on the union, so that the way back needs no scatter.
template <int Dim>
class LevelTransfer {
 public:
  using Values = Storage<Dim, float>;

  /// `halved` has the coarse level's cells, in the boxes that lie under those of `fine`.
  MACFD_SETUP LevelTransfer(const Grid<Dim>& fine, const Grid<Dim>& halved, bool gathers) : transfer_(fine, halved) {
    if (gathers) part_.emplace(halved, WallRule{});
  }

  void restrict_to(const Values& coarse, const Values& fine, const WallRule& rule) const {
    transfer_.restrict_to(part_ ? *part_ : coarse, fine, rule);
    if (part_) coarse.grid().partition()->gather(part_->origin(), coarse.origin());
  }

  void prolong_onto(const Values& fine, const Values& coarse, const WallRule& rule) const {
    if (part_) take_part(*part_, coarse);
    transfer_.prolong_onto(fine, part_ ? *part_ : coarse, rule);
  }

 private:
  MACFD_OUTLINE static void take_part(const Values& part, const Values& whole) {
    Indices<Dim> first = part.grid().box().first;
    for (int axis = 0; axis < Dim; ++axis) first[axis] -= whole.grid().box().first[axis];
    const float* from = &whole[first];
    for_each_index(Box<Dim>{.count = part.extents()},
                   [&](const Indices<Dim>& index) { part[index] = from[offset_of(index, whole.strides())]; });
  }

  Transfer<Dim> transfer_;
  std::optional<Values> part_;
};

/// The cells of the next level. It halves the axes with the finest spacing only: a point smoother does not smooth along
/// the others.
template <int Dim>
Indices<Dim> coarser_cells(const Grid<Dim>& grid) {
  Indices<Dim> cells = grid.cells();
  double finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < Dim; ++axis) finest = cells[axis] > 1 ? std::min(finest, grid.spacing(axis)) : finest;
  for (int axis = 0; axis < Dim; ++axis) {
    if (grid.spacing(axis) <= std::numbers::sqrt2 * finest) cells[axis] = divide_up(cells[axis], 2);
  }
  return cells;
}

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
    levels_.emplace_back(Grid<Dim>(options, grid.partition() ? grid.partition()->shared_from_this() : nullptr));
    while (levels_.back().grid.cell_count() > 1) {
      const Grid<Dim> fine = levels_.back().grid;
      options.cells = coarser_cells(fine);
      const Grid<Dim> halved(options, fine.partition() ? fine.partition()->coarsened(options.cells) : nullptr);
      const auto joined = halved.partition() ? halved.partition()->joined() : nullptr;
      levels_.emplace_back(joined ? Grid<Dim>(options, joined) : halved);
      transfers_.emplace_back(fine, halved, joined != nullptr);
    }
  }

  std::size_t size() const { return levels_.size(); }
  const Level& operator[](std::size_t level) const { return levels_[level]; }

  /// Between a level and the next coarser one.
  const LevelTransfer<Dim>& transfer(std::size_t level) const { return transfers_[level]; }

  /// `scale`/h_j^Power on a level; zero where an axis of one cell leaves an unknown with `rule` nothing to vary along.
  template <int Power>
  MACFD_OUTLINE Vector<Dim> over_spacing(std::size_t level, double scale, const WallRule& rule) const {
    const Grid<Dim>& grid = levels_[level].grid;
    Vector<Dim> weights{};
    for (int j = 0; j < Dim; ++j) {
      if (grid.cells()[j] > 1 || rule.holds(j, 0) || rule.holds(j, 1))
        weights[j] = scale / (Power == 1 ? grid.spacing(j) : grid.spacing(j) * grid.spacing(j));
    }
    return weights;
  }

 private:
  std::vector<Level> levels_;
  std::vector<LevelTransfer<Dim>> transfers_;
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

/// One coefficient for each axis on a level, as a vector on faces.
template <int Dim>
auto on_faces(std::vector<Coefficient<Dim>>& components, std::size_t level) {
  return per_axis<Dim>([&]<int I>(Axis<I>) { return view_as<Face<I>::axes>(components[I][level]); });
}

}  // namespace macfd::detail
