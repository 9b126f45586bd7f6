#pragma once

#include <macfd/system/colouring.hpp>
#include <macfd/system/flat_layout.hpp>
#include <macfd/system/posed_step.hpp>

namespace macfd::detail {

/// Where a problem's Jacobian can have entries, whatever the state, and a colouring of its columns such that no row has
/// two of one colour. Parts, indices and numbers are FlatLayout's, and so those of the whole grid.
template <int Dim>
class Sparsity {
 public:
  struct Column {
    Index number = 0;
    int colour = 0;
    bool operator==(const Column&) const = default;
  };

  template <Floating T>
  MACFD_SETUP explicit Sparsity(const PosedStep<Dim, T>& problem) : grid_(problem.grid()), layout_(problem) {
    lay_out(problem.stencils(), problem.parts());
  }

  int colours() const { return first_colour_.back(); }
  int colour(int part, const Indices<Dim>& index) const { return first_colour_[part] + colourings_[part].of(index); }

  /// No fewer than the entries of this process's rows.
  Index most_entries() const {
    Index entries = 0;
    for (int row = 0; row < parts(); ++row) {
      for (const Offsets& offsets : stencils_[row]) entries += layout_.box(row).size() * std::ssize(offsets);
    }
    return entries;
  }

  /// Writes the columns of one row, in ascending order. What lies beyond a wall is left out: it is the mirror image of
  /// a nearer unknown, which the row has anyway.
  void columns_of(int row_part, const Indices<Dim>& row, std::vector<Column>& columns) const {
    columns.clear();
    for (int part = 0; part < parts(); ++part) {
      for (Indices<Dim> index : stencils_[row_part][part]) {
        for (int axis = 0; axis < Dim; ++axis) {
          const Index cells = grid_.cells()[axis];
          index[axis] += row[axis];
          if (grid_.is_periodic(axis)) index[axis] = (index[axis] + halo_width * cells) % cells;
        }
        if (const Index number = layout_.number(part, index); number >= 0)
          columns.push_back({number, colour(part, index)});
      }
    }
    std::ranges::sort(columns, {}, &Column::number);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  }

 private:
  using Offsets = std::vector<Indices<Dim>>;

  static void make_set(Offsets& offsets) {
    std::ranges::sort(offsets);
    offsets.erase(std::unique(offsets.begin(), offsets.end()), offsets.end());
  }

  int parts() const { return layout_.part_count(); }

  MACFD_SETUP void lay_out(const Stencils& read, const PartList& list) {
    require(read.dense.empty(), read.dense,
            " couples all cells, so the Jacobian has no sparse matrix: use a solver that "
            "needs none, such as MultigridGmres");
    stencils_.assign(parts(), std::vector<Offsets>(parts()));
    for (const auto& [row, column, offset] : read.entries) {
      Indices<Dim> along{};
      std::copy_n(offset.begin(), Dim, along.begin());
      add_with_images(stencils_[row][column], along, list[row].rule.axes, list[column].rule.axes);
    }
    for (int part = 0; part < parts(); ++part) {
      if (list[part].up_to_constant) add_with_images(stencils_[part][part], {}, Cell::axes, Cell::axes);
      colourings_.push_back(Colouring<Dim>::fewest(grid_, clashes(part)));
      first_colour_.push_back(first_colour_.back() + colourings_.back().count());
    }
  }

  /// Adds an offset, and the offsets of the unknowns whose mirror images it reaches from a row near a wall.
  // NOLINTNEXTLINE(misc-no-recursion): each image is nearer than its offset
  void add_with_images(Offsets& offsets, const Indices<Dim>& offset, unsigned row_axes, unsigned column_axes) const {
    if (std::ranges::find(offsets, offset) != offsets.end()) return;
    offsets.push_back(offset);
    for (int axis = 0; axis < Dim; ++axis) {
      if (grid_.is_periodic(axis)) continue;
      if (grid_.is_open(axis, 0) || grid_.is_open(axis, 1)) {  // all beyond an open side repeats the last unknown
        Indices<Dim> nearer = offset;
        nearer[axis] -= (offset[axis] > 0) - (offset[axis] < 0);
        add_with_images(offsets, nearer, row_axes, column_axes);
        if (offset[axis] == 0 && is_staggered(row_axes & ~column_axes, axis)) {
          --nearer[axis];
          add_with_images(offsets, nearer, row_axes, column_axes);
        }
      }
      // In half cells: how far the column lies from the row, and the row from the wall.
      const Index shift = Index{is_staggered(row_axes, axis)} - Index{is_staggered(column_axes, axis)};
      const Index distance = 2 * offset[axis] + shift;
      for (Index to_wall = is_staggered(row_axes, axis) ? 2 : 1; to_wall < std::abs(distance); to_wall += 2) {
        Indices<Dim> image = offset;
        image[axis] = ((distance > 0 ? 2 : -2) * to_wall - distance - shift) / 2;
        add_with_images(offsets, image, row_axes, column_axes);
      }
    }
  }

  /// The offsets between two columns of one part that share a row.
  Offsets clashes(int part) const {
    Offsets result;
    for (int row = 0; row < parts(); ++row) {
      for (const Indices<Dim>& from : stencils_[row][part]) {
        for (Indices<Dim> to : stencils_[row][part]) {
          for (int axis = 0; axis < Dim; ++axis) to[axis] -= from[axis];
          result.push_back(to);
        }
      }
    }
    make_set(result);
    return result;
  }

  Grid<Dim> grid_;
  FlatLayout<Dim> layout_;
  std::vector<std::vector<Offsets>> stencils_;  // from a row of the first part to its columns of the second
  std::vector<Colouring<Dim>> colourings_;
  std::vector<int> first_colour_{0};
};

}  // namespace macfd::detail
