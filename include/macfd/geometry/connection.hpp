#pragma once

#include <macfd/field/halo.hpp>

#include <deque>
#include <vector>

namespace macfd::detail {

/// Which cells the fluid joins. Cells have the same label if faces that are not solid lead from one to the other,
/// whichever processes hold them.
template <int Dim>
class Connection {
 public:
  using Faces = std::vector<Storage<Dim, float>>;

  /// `solid[i]` is not zero on the solid faces normal to axis i, and has its halo filled. It is borrowed.
  MACFD_SETUP Connection(const Grid<Dim>& grid, const Faces& solid) : grid_(grid), solid_(solid), labels_(grid, {}) {
    labels_.fill(std::numeric_limits<double>::infinity());
    for_each_index(Box<Dim>{.count = grid.extents()}, [&](const Indices<Dim>& cell) {
      Index number = 0;
      for (int axis = Dim - 1; axis >= 0; --axis)
        number = number * grid.cells()[axis] + grid.box().first[axis] + cell[axis];
      flood(static_cast<double>(number), cell);
    });
    while (take_lower_labels()) {
    }
  }

  /// The number of the first cell of the whole grid that this one is joined to.
  double label(const Indices<Dim>& cell) const { return labels_[cell]; }

  /// The labels of the cells that are open to a side of this kind, ascending.
  MACFD_SETUP std::vector<double> labels_at(BoundaryKind kind) const {
    std::vector<double> all;
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid_.kind(k / 2, k % 2) != kind) continue;
      for_each_at_side(grid_, k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        if (solid_[k / 2][at.face] == 0) all.push_back(label(at.inner));
      });
    }
    return united_over_processes(grid_, std::move(all));
  }

 private:
  /// Gives the label to all that this process's box joins to the cell, unless that has a lower one.
  void flood(double label, const Indices<Dim>& start) {
    const auto enter = [&](const Indices<Dim>& cell) {
      if (labels_[cell] <= label) return;
      labels_[cell] = label;
      front_.push_back(cell);
    };
    for (enter(start); !front_.empty(); front_.pop_front()) {
      for (int k = 0; k < 2 * Dim; ++k) {
        Indices<Dim> face = front_.front();
        Indices<Dim> next = face;
        face[k / 2] += k % 2;
        next[k / 2] += 2 * (k % 2) - 1;
        if (next[k / 2] >= 0 && next[k / 2] < grid_.box().count[k / 2] && solid_[k / 2][face] == 0) enter(next);
      }
    }
  }

  /// Floods the box from beyond its sides, the lowest label first. Returns whether any process had one to take.
  bool take_lower_labels() {
    fill_halo(labels_, {}, 1);
    std::vector<std::pair<double, Indices<Dim>>> lower;
    for (int k = 0; k < 2 * Dim; ++k) {
      for_each_index(layer_along_side(grid_, k / 2, k % 2), [&](const Indices<Dim>& cell) {
        Indices<Dim> face = cell;
        Indices<Dim> beyond = cell;
        face[k / 2] += k % 2;
        beyond[k / 2] += 2 * (k % 2) - 1;
        if (solid_[k / 2][face] == 0 && label(beyond) < label(cell)) lower.emplace_back(label(beyond), cell);
      });
    }
    std::ranges::sort(lower);
    for (const auto& [label, cell] : lower) flood(label, cell);
    return holds_on_any_process(grid_, !lower.empty());
  }

  const Grid<Dim>& grid_;
  const Faces& solid_;
  Storage<Dim, double> labels_;
  std::deque<Indices<Dim>> front_;
};

/// Throws unless all that enters through an inflow can reach an outflow, if the grid has both. A cell that is open to
/// an inflow alone is a sliver, and is closed instead.
template <int Dim>
MACFD_SETUP void require_inflows_joined(const Grid<Dim>& grid, const std::vector<Storage<Dim, float>>& solid,
                                        const Connection<Dim>& connection) {
  const bool has_outflow = sides_of_kind(grid, BoundaryKind::outflow) != 0;
  const std::vector<double> drained = connection.labels_at(BoundaryKind::outflow);
  for (int k = 0; k < 2 * Dim; ++k) {
    const int axis = k / 2;
    if (grid.kind(axis, k % 2) != BoundaryKind::inflow) continue;
    const std::string name = message("the ", side_name(k % 2), ' ', axis_name(axis), " inflow");
    double open = 0;
    together(grid.partition(), [&] {
      for_each_at_side(grid, axis, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        if (solid[axis][at.face] != 0) return;
        int closed = 0;
        float body = 0;
        for (int other = 0; other < 2 * Dim; ++other) {
          Indices<Dim> face = at.inner;
          face[other / 2] += other % 2;
          const bool on_wall =
              grid.touches_wall(other / 2, other % 2) && face[other / 2] == other % 2 * grid.box().count[other / 2];
          closed += solid[other / 2][face] != 0 || on_wall;
          body = std::max(body, solid[other / 2][face]);
        }
        if (closed == 2 * Dim - 1) solid[axis][at.face] = body;
        if (solid[axis][at.face] != 0) return;
        ++open;
        if (has_outflow && !std::ranges::binary_search(drained, connection.label(at.inner)))
          refuse({"the bodies cut ", name, " off from every outflow, at (",
                  joined(grid.position(at.face, 1U << axis), ", "), ')'});
      });
    });
    sum_over_processes(grid, {&open, 1});
    require(open > 0, "the bodies cover all of ", name, ", and so cut it off from every outflow");
  }
}

}  // namespace macfd::detail
