#pragma once

#include <macfd/system/field_list.hpp>

#include <span>

namespace macfd {

/// The numbering of a grid's unknowns in one flat vector, which is also that of the residual's rows.
///
/// The parts come one after another: for a Scheme the densities (part 0), then each velocity component i (part i + 1),
/// then any internal energy and the tracers. Within a part, x varies fastest.
/// The faces on walls and inflows are left out; those in bodies are kept, and are zero. On a distributed grid a flat
/// vector holds this process's unknowns in that order, while indices and numbers are those of the whole grid.
template <int Dim>
class FlatLayout {
 public:
  static constexpr int parts = Dim + 1;  ///< of a Scheme without tracers; `part_count()` holds for any system

  /// For a Scheme without tracers.
  MACFD_SETUP explicit FlatLayout(const Grid<Dim>& grid) : grid_(grid) {
    for (int part = 0; part < parts; ++part) add_part((1U << part) / 2);
  }

  /// For the unknowns of a StepProblem.
  template <class Problem>
  requires requires(const Problem problem) { problem.parts(); }
  MACFD_SETUP explicit FlatLayout(const Problem& problem) : grid_(problem.grid()) {
    for (const detail::Part& part : problem.parts()) add_part(part.rule.axes);
  }

  int part_count() const { return static_cast<int>(axes_.size()); }

  /// The length of a flat vector.
  Index size() const { return size_; }

  /// The number of unknowns on the whole grid.
  Index global_size() const { return starts_.back(); }

  /// The indices of the unknowns of one part that a flat vector holds.
  const Box<Dim>& box(int part) const {
    detail::require(part >= 0 && part < part_count(), "unknowns of dimension ", Dim, " have no part ", part);
    return held_[part];
  }

  /// The number of an unknown, or −1 if there is none with that part and index.
  Index number(int part, const Indices<Dim>& index) const {
    if (part < 0 || part >= part_count()) return -1;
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
  void flatten(const detail::Fields<Dim, T>& x, std::span<double> flat) const {
    for_each_line(x, flat.size(), [&](T* line, Index at, Index count) { std::copy_n(line, count, flat.data() + at); });
  }

  /// Copies a flat vector to fields.
  template <Floating T>
  void unflatten(std::span<const double> flat, detail::Fields<Dim, T>& x) const {
    for_each_line(x, flat.size(), [&](T* line, Index at, Index count) {
      std::transform(flat.data() + at, flat.data() + at + count, line, [](double v) { return static_cast<T>(v); });
    });
    detail::fill_halos(x, 0);
  }

 private:
  void add_part(unsigned axes) {
    axes_.push_back(axes);
    all_.push_back(unknowns_among({.count = grid_.cells()}, axes));
    held_.push_back(unknowns_among(grid_.box(), axes));
    starts_.push_back(starts_.back() + all_.back().size());
    size_ += held_.back().size();
  }

  /// Face k is the lower face of cell k, so of the cells' indices only 0 can lie on a side.
  Box<Dim> unknowns_among(Box<Dim> cells, unsigned axes) const {
    const int axis = std::countr_zero(axes);
    if (axis >= Dim || grid_.is_periodic(axis)) return cells;
    cells.count[axis] += grid_.kind(axis, 1) == BoundaryKind::outflow && cells.end(axis) == grid_.cells()[axis];
    if (grid_.kind(axis, 0) != BoundaryKind::outflow && cells.first[axis] == 0) {
      ++cells.first[axis];
      --cells.count[axis];
    }
    return cells;
  }

  template <Floating T, class F>
  void for_each_line(const detail::Fields<Dim, T>& x, std::size_t length, const F& f) const {
    detail::require_shape(
        grid_, part_count(), [&](int part) { return axes_[part]; }, x);
    detail::require(static_cast<Index>(length) == size_, "a flat vector must have ", size_, " entries, but has ",
                    length);
    Index at = 0;
    for (int part = 0; part < part_count(); ++part) {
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
  std::vector<unsigned> axes_;
  std::vector<Box<Dim>> all_;
  std::vector<Box<Dim>> held_;
  std::vector<Index> starts_{0};
  Index size_ = 0;
};

template <class Problem>
FlatLayout(const Problem&) -> FlatLayout<Problem::dim>;

}  // namespace macfd
