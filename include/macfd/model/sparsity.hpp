#pragma once

#include <macfd/model/colouring.hpp>
#include <macfd/model/flat_layout.hpp>
#include <macfd/model/step_problem.hpp>

namespace macfd::detail {

/// Where a problem's Jacobian can have entries, whatever the state, and a colouring of its columns such that no row has
/// two of one colour. Parts, indices and numbers are FlatLayout's, and so those of the whole grid.
template <int Dim>
class Sparsity {
 public:
  static constexpr int parts = Dim + 1;

  struct Column {
    Index number = 0;
    int colour = 0;
    bool operator==(const Column&) const = default;
  };

  template <Floating T>
  MACFD_SETUP explicit Sparsity(const StepProblem<Dim, T>& problem) : grid_(problem.grid()), layout_(grid_) {
    probe(problem.physics_);
    for (int part = 0; part < parts; ++part) {
      colourings_.push_back(Colouring<Dim>::fewest(grid_, clashes(part)));
      first_colour_[part + 1] = first_colour_[part] + colourings_.back().count();
    }
  }

  int colours() const { return first_colour_[parts]; }
  int colour(int part, const Indices<Dim>& index) const { return first_colour_[part] + colourings_[part].of(index); }

  /// No fewer than the entries of this process's rows.
  Index most_entries() const {
    Index entries = 0;
    for (int row = 0; row < parts; ++row) {
      for (const Offsets& offsets : stencils_[row]) entries += layout_.box(row).size() * std::ssize(offsets);
    }
    return entries;
  }

  /// Writes the columns of one row, in ascending order. What lies beyond a wall is left out: it is the mirror image of
  /// a nearer unknown, which the row has anyway.
  void columns_of(int row_part, const Indices<Dim>& row, std::vector<Column>& columns) const {
    columns.clear();
    for (int part = 0; part < parts; ++part) {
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

  /// A flow along the diagonal, forwards or backwards. It steepens downstream, so that limiters read all that they can,
  /// and has no symmetry, so that nothing cancels.
  template <Floating T>
  static Unknowns<Dim, T> generic_flow(const Grid<Dim>& grid, double direction) {
    Unknowns<Dim, T> flow(grid);
    for (int k = 0; k < parts; ++k) {
      for_each_index(grid.box(), [&](const Indices<Dim>& index) {
        double value = 1;
        for (int axis = 0; axis < Dim; ++axis) {
          const Index downstream = direction > 0 ? index[axis] : grid.cells()[axis] - 1 - index[axis];
          value += std::pow(1.3 + 0.07 * k + 0.11 * axis, static_cast<double>(downstream)) / 10;
        }
        part(flow, k)[index] = static_cast<T>(k == 0 ? value : direction * value);
      });
    }
    return flow;
  }

  /// Reads the stencils off the scheme's own Jacobian product, as its response to one unknown in the middle of a small
  /// grid. Each term of the scheme makes one upwind choice, so two opposite flows show every branch.
  template <Floating T>
  MACFD_SETUP void probe(const Physics<Dim, T>& physics) {
    const Index middle = 2 * Index{physics.width};
    const Grid<Dim> grid({.cells = on_every_axis<Index, Dim>(2 * middle + 1)});
    const Coefficients coefficients{.mu = 0.013, .kappa = 0.029, .epsilon = 0.007};
    Known<Dim, T> known(grid, {});
    Tangency<Dim, T> at(grid);
    Unknowns<Dim, T> response(grid);
    for (const double direction : {1.0, -1.0}) {
      const State<Dim, T> state(generic_flow<T>(grid, direction));
      known.pose(state, {.dt = 1}, 1);
      at.move_to(state, Linearisation::exact, Isentropic{}, 1, physics.width);
      for (int column = 0; column < parts; ++column) {
        const Unknowns<Dim, T> impulse(grid);
        part(impulse, column)[on_every_axis<Index, Dim>(middle)] = 1;
        fill_halos(impulse, physics.width);
        physics.product(at.linearised(coefficients, known), {impulse, {1, 1}}, {response, {1, 1}});
        for (int row = 0; row < parts; ++row) add_support(part(response, row), middle, stencils_[row][column]);
      }
    }
  }

  template <Floating T>
  static void add_support(const Storage<Dim, T>& response, Index middle, Offsets& offsets) {
    for_each_index(response.grid().box(), [&](Indices<Dim> index) {
      if (response[index] == 0) return;
      for (Index& along : index) along = middle - along;
      offsets.push_back(index);
    });
    make_set(offsets);
  }

  /// The offsets between two columns of one part that share a row.
  Offsets clashes(int part) const {
    Offsets result;
    for (int row = 0; row < parts; ++row) {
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
  PerAxis<PerAxis<Offsets, parts>, parts> stencils_;  // from a row of the first part to its columns of the second
  std::vector<Colouring<Dim>> colourings_;
  PerAxis<int, parts + 1> first_colour_{};
};

}  // namespace macfd::detail
