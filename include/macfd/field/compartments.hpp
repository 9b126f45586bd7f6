#pragma once

#include <macfd/field/halo.hpp>

#include <vector>

// Bodies may divide the fluid into compartments, between which nothing flows. A cell that they seal off belongs to
// none. A grid without bodies is one compartment.

namespace macfd::detail {

/// Whether the box is anything but one compartment.
template <int Dim>
bool is_divided(const Grid<Dim>& grid) {
  return grid.solid() && grid.solid()->divides;
}

/// N sums for each compartment. The first two are what a total lacks, and what a correction is a share of.
template <int Dim, std::size_t N = 2>
class CompartmentSums {
 public:
  using Row = std::array<double, N>;

  MACFD_SETUP explicit CompartmentSums(const Grid<Dim>& grid)
      : grid_(grid), sums_(N * (grid.solid() ? grid.solid()->is_open.size() : 1)), of_runs_(runs().size()) {}

  Index count() const { return std::ssize(sums_) / Index{N}; }
  bool is_open(Index compartment) const {
    return grid_.solid() ? grid_.solid()->is_open[compartment] : grid_.has_open_sides();
  }

  std::span<double, N> operator[](Index compartment) { return std::span<double, N>(&sums_[N * compartment], N); }

  /// Those of a cell's compartment. What is added for a sealed cell goes nowhere.
  MACFD_OUTLINE std::span<double, N> at(const Indices<Dim>& cell) {
    if (!grid_.solid()) return (*this)[0];
    const Index offset = offset_of(cell, strides_of(grid_));
    const auto run = std::ranges::partition_point(runs(), [&](const Run& r) { return r.offset + r.count <= offset; });
    return run == runs().end() || run->offset > offset ? std::span(nowhere_) : (*this)[run->body];
  }

  /// Starts anew, from this process's integrals of `f(offset of a cell)`, which returns a Row. The grid has bodies.
  template <class F>
  void integrate(const F& f) {
    parallel_for(std::ssize(runs()), grid_.box().size(), [&](Index number) {
      const Run& run = runs()[number];
      const AxisCells& cells = grid_.along(0);
      const Index first = grid_.box().first[0] + run.first[0];
      const bool even = cells.is_even();
      Row sum{};
      for (Index k = 0; k < run.count; ++k) {
        const Row values = f(run.offset + k);
        const double width = even ? 1 : cells.faces[first + k + 1] - cells.faces[first + k];
        for (std::size_t n = 0; n < N; ++n) sum[n] += width * values[n];
      }
      const double rest = control_volume(grid_, run.first, Cell::axes) / (even ? 1 : cells.width(first));
      for (std::size_t n = 0; n < N; ++n) of_runs_[number][n] = rest * sum[n];
    });
    std::ranges::fill(sums_, 0.0);
    for (std::size_t number = 0; number < runs().size(); ++number) {
      for (std::size_t n = 0; n < N; ++n) (*this)[runs()[number].body][n] += of_runs_[number][n];
    }
  }

  /// Ends the adding.
  void sum_over_processes() { detail::sum_over_processes(grid_, sums_); }

  /// Makes what the compartments lack add up to `whole`. Each takes of the difference by its size.
  MACFD_OUTLINE void lack_in_all(double whole) {
    double size = 0;
    for (Index k = 0; k < count(); ++k) {
      whole -= (*this)[k][0];
      size += (*this)[k][1];
    }
    for (Index k = 0; size > 0 && k < count(); ++k) (*this)[k][0] += whole * ((*this)[k][1] / size);
  }

  /// Gives each compartment what it lacks, in proportion to the values' magnitude; with `closed_only`, each that has no
  /// open side. Returns whether all values keep their sign.
  template <Floating T>
  MACFD_OUTLINE bool make_up(const Storage<Dim, T>& values, bool closed_only = false) {
    const auto growth = [&](Index k) {
      return (*this)[k][1] > 0 && !(closed_only && is_open(k)) ? (*this)[k][0] / (*this)[k][1] : 0;
    };
    parallel_for(std::ssize(runs()), grid_.box().size(), [&](Index number) {
      const Run& run = runs()[number];
      const auto share = static_cast<T>(growth(run.body));
      for (T& value : std::span(values.origin() + run.offset, run.count)) value += share * std::abs(value);
    });
    for (Index k = 0; k < count(); ++k) {
      if (!(growth(k) > -1)) return false;
    }
    return true;
  }

 private:
  using Run = typename Solid<Dim>::Run;

  std::span<const Run> runs() const { return grid_.solid() ? grid_.solid()->fluid : std::span<const Run>(); }

  Grid<Dim> grid_;
  std::vector<double> sums_;
  std::vector<Row> of_runs_;
  Row nowhere_{};
};

}  // namespace macfd::detail
