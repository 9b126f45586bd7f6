#pragma once

#include <macfd/multigrid/coarsening.hpp>
#include <macfd/multigrid/line_solver.hpp>
#include <macfd/multigrid/links.hpp>
#include <macfd/multigrid/transfer.hpp>
#include <macfd/multigrid/uneven_transfer.hpp>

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
  MACFD_SETUP LevelTransfer(const Grid<Dim>& fine, const Grid<Dim>& halved, bool gathers)
      : margin_(fine.partition() ? 1 : 0) {
    if (fine.is_stretched() || fine.has_open_sides())
      uneven_.emplace(fine, halved);
    else
      even_.emplace(fine, halved);
    if (gathers) part_.emplace(halved, WallRule{});
  }

  void restrict_to(const Values& coarse, const Values& fine, const WallRule& rule) const {
    fill_halo(fine, rule, 2 + margin_);
    restrict_filled(coarse, fine, rule);
  }

  /// The same, where the halo of `fine` is filled already.
  MACFD_OUTLINE void restrict_filled(const Values& coarse, const Values& fine, const WallRule& rule) const {
    const Values& target = part_ ? *part_ : coarse;
    even_ ? even_->restrict_to(target, fine, rule) : uneven_->restrict_to(target, fine, rule);
    if (part_) coarse.grid().partition()->gather(part_->origin(), coarse.origin());
  }

  MACFD_OUTLINE void prolong_onto(const Values& fine, const Values& coarse, const WallRule& rule) const {
    const Values& source = part_ ? *part_ : coarse;
    if (part_) take_part(source, coarse);
    fill_halo(source, rule, 1 + margin_);
    even_ ? even_->prolong_onto(fine, source, rule) : uneven_->prolong_onto(fine, source, rule);
  }

 private:
  MACFD_OUTLINE static void take_part(const Values& part, const Values& whole) {
    Indices<Dim> first = part.grid().box().first;
    for (int axis = 0; axis < Dim; ++axis) first[axis] -= whole.grid().box().first[axis];
    const float* from = &whole[first];
    for_each_index(Box<Dim>{.count = swept_extents(part.grid())},
                   [&](const Indices<Dim>& index) { part[index] = from[offset_of(index, whole.strides())]; });
  }

  int margin_;  ///< the boxes of a distributed grid and of its coarsening can be one fine cell out of line
  std::optional<Transfer<Dim>> even_;
  std::optional<UnevenTransfer<Dim>> uneven_;
  std::optional<Values> part_;
};

/// Ever coarser grids, down to one cell or one line, with lengths in units of the finest spacing; and the work fields
/// of a cycle. Only the finest has the bodies.
template <int Dim>
class Hierarchy {
 public:
  using Values = Storage<Dim, float>;

  struct Level {
    MACFD_SETUP explicit Level(const Grid<Dim>& on) : grid(on), rhs(on, {}), smoothed(on, {}), result(on, {}) {
      for (int j = 0; j < Dim; ++j) links[j] = {on.along(j), on.box().first[j], on.box().count[j]};
    }

    Grid<Dim> grid;
    Values rhs;
    Values smoothed;
    Values result;  ///< it holds the residual on the way down
    PerAxis<AxisLinks, Dim> links;
    std::optional<LineSolver<Dim>> lines{};
  };

  MACFD_SETUP explicit Hierarchy(const Grid<Dim>& grid) {
    PerAxis<AxisCells, Dim> scaled;
    for (int axis = 0; axis < Dim; ++axis) {
      scaled[axis] = {grid.cells()[axis], 0, grid.length()[axis] / grid.min_spacing(), grid.is_periodic(axis)};
      for (const double x : grid.along(axis).faces)
        scaled[axis].faces.push_back((x - grid.origin()[axis]) / grid.min_spacing());
    }
    levels_.emplace_back(Grid<Dim>(options_for(grid, scaled),
                                   grid.partition() ? grid.partition()->shared_from_this() : nullptr, grid.solid()));
    for (Coarsening<Dim> coarsening(levels_[0].grid); coarsening.next();) {
      const Grid<Dim> fine = levels_.back().grid;
      const GridOptions<Dim> options = options_for(grid, coarsening.axes());
      const auto coarse_start = [&](int axis, Index k) { return coarsening.coarse_start(axis, k); };
      const Grid<Dim> halved(options,
                             fine.partition() ? fine.partition()->coarsened(options.cells, coarse_start) : nullptr);
      const auto joined = halved.partition() ? halved.partition()->joined() : nullptr;
      levels_.emplace_back(joined ? Grid<Dim>(options, joined) : halved);
      transfers_.emplace_back(fine, halved, joined != nullptr);
    }
    line_axis_ = line_axis_of(levels_[0].grid);
    for (std::size_t k = 0; line_axis_ >= 0 && k < size(); ++k) levels_[k].lines.emplace(levels_[k].grid, line_axis_);
  }

  std::size_t size() const { return levels_.size(); }
  const Level& operator[](std::size_t level) const { return levels_[level]; }

  /// Between a level and the next coarser one.
  const LevelTransfer<Dim>& transfer(std::size_t level) const { return transfers_[level]; }

  /// False where an axis of one cell leaves an unknown with `rule` nothing to vary along.
  bool varies_along(int j, std::size_t level, const WallRule& rule) const {
    const Grid<Dim>& grid = levels_[level].grid;
    const bool open = grid.is_open(j, 0) || grid.is_open(j, 1);
    return grid.cells()[j] > 1 || rule.holds(j, 0) || rule.holds(j, 1) || (open && is_staggered(rule.axes, j));
  }

  /// `scale`/h_j^Power for the finest cells of a level, or zero where the unknown does not vary. It bounds the weights
  /// that the smoother has to iterate on, and so is zero along an axis of lines too.
  template <int Power>
  MACFD_OUTLINE Vector<Dim> over_spacing(std::size_t level, double scale, const WallRule& rule) const {
    const Grid<Dim>& grid = levels_[level].grid;
    Vector<Dim> weights{};
    for (int j = 0; j < Dim; ++j) {
      if (j != line_axis_ && varies_along(j, level, rule))
        weights[j] = scale / (Power == 1 ? grid.finest(j) : grid.finest(j) * grid.finest(j));
    }
    return weights;
  }

  AxisRows<float> row(Weight which, int j, std::size_t level, const WallRule& rule) const {
    const AxisLinks& links = levels_[level].links[j];
    return varies_along(j, level, rule) ? links.row(which, is_staggered(rule.axes, j)) : links.zeros();
  }

  /// One kind of weight along each axis, as a vector expression; zeros unless `wanted`.
  auto weights(Weight which, std::size_t level, const WallRule& rule, bool wanted = true) const {
    return along_axes<Dim>(
        [&](int j) { return wanted ? row(which, j, level, rule) : levels_[level].links[j].zeros(); });
  }

 private:
  static GridOptions<Dim> options_for(const Grid<Dim>& grid, const PerAxis<AxisCells, Dim>& axes) {
    GridOptions<Dim> options;
    for (int axis = 0; axis < Dim; ++axis) {
      options.cells[axis] = axes[axis].count;
      options.length[axis] = axes[axis].length;
      options.faces[axis] = axes[axis].faces;
      options.boundaries[axis] = {grid.kind(axis, 0), grid.kind(axis, 1)};
    }
    return options;
  }

  int line_axis_ = -1;
  std::vector<Level> levels_;
  std::vector<LevelTransfer<Dim>> transfers_;
};

}  // namespace macfd::detail
