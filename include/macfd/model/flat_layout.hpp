#pragma once

#include <macfd/model/unknowns.hpp>

#include <span>

namespace macfd {

/// The numbering of a grid's unknowns in one flat vector, which is also that of the residual's rows.
///
/// The densities (part 0) come first, then each velocity component i (part i + 1). Within a part, x varies fastest.
/// The faces on walls are left out. On a distributed grid a flat vector holds this process's unknowns in that order,
/// while indices and numbers are those of the whole grid.
template <int Dim>
class FlatLayout {
 public:
  static constexpr int parts = Dim + 1;

  MACFD_SETUP explicit FlatLayout(const Grid<Dim>& grid) : grid_(grid) {
    for (int part = 0; part < parts; ++part) {
      all_[part] = without_walls({.count = grid.cells()}, part);
      held_[part] = without_walls(grid.box(), part);
      starts_[part + 1] = starts_[part] + all_[part].size();
      size_ += held_[part].size();
    }
  }

  /// The length of a flat vector.
  Index size() const { return size_; }

  /// The number of unknowns on the whole grid.
  Index global_size() const { return starts_[parts]; }

  /// The indices of the unknowns of one part that a flat vector holds.
  const Box<Dim>& box(int part) const {
    detail::require(part >= 0 && part < parts, "unknowns of dimension ", Dim, " have no part ", part);
    return held_[part];
  }

  /// The number of an unknown, or −1 if there is none with that part and index.
  Index number(int part, const Indices<Dim>& index) const {
    if (part < 0 || part >= parts) return -1;
    const Box<Dim>& all = all_[part];
    Index within = 0;
    for (int axis = Dim - 1; axis >= 0; --axis) {
      if (index[axis] < all.first[axis] || index[axis] >= all.end(axis)) return -1;
      within = within * all.count[axis] + index[axis] - all.first[axis];
    }
    return starts_[part] + within;
  }

  /// Copies fields to a flat vector.
  template <Floating T>
  void flatten(const Unknowns<Dim, T>& x, std::span<double> flat) const {
    for_each_line(x, flat.size(), [&](T* line, Index at, Index count) { std::copy_n(line, count, flat.data() + at); });
  }

  /// Copies a flat vector to fields.
  template <Floating T>
  void unflatten(std::span<const double> flat, Unknowns<Dim, T>& x) const {
    for_each_line(x, flat.size(), [&](T* line, Index at, Index count) {
      std::transform(flat.data() + at, flat.data() + at + count, line, [](double v) { return static_cast<T>(v); });
    });
    detail::fill_halos(x, 0);
  }

 private:
  /// Face k is the lower face of cell k, so of the cells' indices only 0 can lie on a wall.
  Box<Dim> without_walls(Box<Dim> cells, int part) const {
    const int axis = part - 1;
    if (axis >= 0 && !grid_.is_periodic(axis) && cells.first[axis] == 0) {
      ++cells.first[axis];
      --cells.count[axis];
    }
    return cells;
  }

  template <Floating T, class F>
  void for_each_line(const Unknowns<Dim, T>& x, std::size_t length, const F& f) const {
    detail::require_on_grid(grid_, x);
    detail::require(static_cast<Index>(length) == size_, "a flat vector must have ", size_, " entries, but has ",
                    length);
    Index at = 0;
    for (int part = 0; part < parts; ++part) {
      const detail::Storage<Dim, T>& field = detail::part(x, part);
      Box<Dim> starts = held_[part];
      for (int axis = 0; axis < Dim; ++axis) starts.first[axis] -= grid_.box().first[axis];
      const Index count = std::exchange(starts.count[0], 1);
      for_each_index(starts, [&](const Indices<Dim>& index) {
        f(&field[index], at, count);
        at += count;
      });
    }
  }

  Grid<Dim> grid_;
  detail::PerAxis<Box<Dim>, parts> all_{};
  detail::PerAxis<Box<Dim>, parts> held_{};
  detail::PerAxis<Index, parts + 1> starts_{};
  Index size_ = 0;
};

}  // namespace macfd
