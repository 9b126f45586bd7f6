#pragma once

#include <macfd/field/storage.hpp>

#include <bit>
#include <cstring>

namespace macfd::detail {

/// The layers of halo wanted along each axis.
using HaloWidths = std::array<int, 3>;

/// The place on a side in line with an index. Beyond the domain it is the nearest one inside, or the periodic image:
/// the user's function is never called outside.
template <int Dim>
Point<Dim> place_on_side(const Grid<Dim>& grid, unsigned axes, int normal, int side, const Indices<Dim>& index) {
  Point<Dim> x{};
  for (int axis = 0; axis < Dim; ++axis) {
    const AxisCells& cells = grid.along(axis);
    const bool on_faces = is_staggered(axes, axis);
    const Index k = grid.box().first[axis] + index[axis];
    x[axis] = cells.node(cells.wraps ? cells.folded(k) : std::clamp<Index>(k, 0, cells.count - !on_faces), on_faces);
  }
  x[normal] = grid.origin()[normal] + side * grid.length()[normal];
  return x;
}

template <int Dim>
MACFD_OUTLINE double given_at(const Grid<Dim>& grid, const WallRule& rule, int axis, int side,
                              const Indices<Dim>& index) {
  return (*rule.data)(axis, side, rule.time, on_three_axes(place_on_side(grid, rule.axes, axis, side, index)));
}

/// All lines of a field along one axis, through the interior and the halo of the other axes.
template <int Dim, Floating T>
class Lines {
 public:
  Lines(const Storage<Dim, T>& field, int axis, const HaloWidths& widths) : field_(field), axis_(axis) {
    const Grid<Dim>& grid = field.grid();
    int slot = 0;
    for (int other = 0; other < Dim; ++other) {
      if (other == axis) continue;
      const Index count = grid.box().count[other] + 2 * widths[other] + grid.touches_side(other, 1);
      across_[slot++] = {other, -widths[other], count, field.strides()[other]};
    }
    // Each thread fills the ends of the rows that it works on, which are in its own cache.
    if (Dim == 2 && axis == 0 && grid.box().size() >= least_parallel_work) across_[1].count = thread_count();
  }

  /// The lines come in slabs, which threads can share out.
  Index slabs() const { return across_[1].count; }
  Index work() const { return Dim == 2 ? field_.grid().box().size() : 2 * across_[0].count * across_[1].count; }

  /// Calls `f(line)` for each line of a slab, with the address of the line's value 0. Lines that lie side by side
  /// are vectorised, unless `Vectorise` is false.
  template <bool Vectorise = true, class F>
  MACFD_ALWAYS_INLINE void each(Index slab, const F& f) const {
    const Across inner = within(slab);
    T* first = field_.origin() + (across_[1].first + slab) * across_[1].stride + inner.first * inner.stride;
    if constexpr (Vectorise) {
      if (inner.stride == 1) {
#ifdef _OPENMP
#pragma omp simd
#endif
        for (Index k = 0; k < inner.count; ++k) f(first + k);
        return;
      }
    }
    for (Index k = 0; k < inner.count; ++k) f(first + k * inner.stride);
  }

  /// Calls `f(line, value)` for each line of a slab, with what is given where it meets a side.
  template <class F>
  void each_with_data(const WallRule& rule, Index slab, int side, const F& f) const {
    Indices<Dim> index{};
    if constexpr (Dim == 3) index[across_[1].axis] = across_[1].first + slab;
    const Across inner = within(slab);
    for (Index k = 0; k < inner.count; ++k) {
      if constexpr (Dim > 1) index[inner.axis] = inner.first + k;
      f(&field_[index], given_at(field_.grid(), rule, axis_, side, index));
    }
  }

 private:
  struct Across {
    int axis = 0;
    Index first = 0;
    Index count = 1;
    Index stride = 0;
  };

  /// The lines of one slab.
  Across within(Index slab) const {
    Across lines = across_[0];
    if (Dim != 2 || slabs() == 1) return lines;
    const Index before = lines.count * slab / slabs();
    return {lines.axis, lines.first + before, lines.count * (slab + 1) / slabs() - before, lines.stride};
  }

  const Storage<Dim, T>& field_;
  int axis_;
  std::array<Across, 2> across_{};
};

/// Fills layer `layer` (1 is next to the wall) beyond one wall, for one slab.
template <int Dim, Floating T>
MACFD_OUTLINE void reflect_layer(const Storage<Dim, T>& field, const WallRule& rule, const Lines<Dim, T>& lines,
                                 Index slab, int axis, int side, Index layer) {
  const Index n = field.grid().box().count[axis];
  const Index stride = field.strides()[axis];
  const Index out = side == 0 ? -stride : stride;
  if (is_staggered(rule.axes, axis)) {
    const Index wall = side * n * stride;
    const T odd = rule.odd && field.grid().kind(axis, side) != BoundaryKind::outflow ? 1 : 0;
    lines.each(slab, [=](T* line) {
      const T image = line[wall - layer * out];
      line[wall + layer * out] = image + 2 * odd * (line[wall] - image);
    });
    return;
  }
  const T sign = rule.holds(axis, side) ? -1 : 1;
  const Index last = side * (n - 1) * stride;
  lines.each(slab, [=](T* line) { line[last + layer * out] = sign * line[last - (layer - 1) * out]; });
  if (!rule.has_data(axis, side)) return;
  const AxisCells& cells = field.grid().along(axis);
  double weight = rule.holds(axis, side) ? 2 : 0;  // for a gradient, the distance to the image
  for (Index k = 0; k < layer && !rule.holds(axis, side); ++k)
    weight += (k + 1 < layer ? 2 : 1) * cells.width(side == 0 ? k : cells.count - 1 - k);
  lines.each_with_data(rule, slab, side,
                       [&](T* line, double value) { line[last + layer * out] += static_cast<T>(weight * value); });
}

/// Fills the layers beyond an open side, for one slab. They all hold the value on the side.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_open_side(const Storage<Dim, T>& field, const WallRule& rule, const Lines<Dim, T>& lines,
                                  Index slab, int axis, int side, Index layers) {
  const Index n = field.grid().box().count[axis];
  const Index stride = field.strides()[axis];
  const Index out = side == 0 ? -stride : stride;
  const bool on_faces = is_staggered(rule.axes, axis);
  const bool held = !on_faces && rule.holds(axis, side);
  const Index last = side * (on_faces ? n : n - 1) * stride;
  const double weight = held ? 1 : field.grid().width(axis, side * (field.grid().cells()[axis] - 1)) / 2;
  const auto repeat = [&](T* line, double given) {
    const T value = (held ? 0 : line[last]) + static_cast<T>(weight * given);
    for (Index layer = 1; layer <= layers; ++layer) line[last + layer * out] = value;
  };
  if (!on_faces && rule.has_data(axis, side))
    lines.each_with_data(rule, slab, side, repeat);
  else
    lines.template each<false>(slab, [&](T* line) { repeat(line, 0); });
}

/// Fills the periodic halo of one slab, whose values lie `stride` apart and stop before `end`.
template <int Dim, Floating T>
MACFD_ALWAYS_INLINE void wrap(const Lines<Dim, T>& lines, Index slab, Index stride, Index end, Index width) {
  if (stride == 1 && end >= halo_width) {  // all layers in one visit to each row cost less than two visits
    lines.template each<false>(slab, [=](T* line) {
      std::memcpy(line - halo_width, line + end - halo_width, halo_width * sizeof(T));
      std::memcpy(line + end, line, halo_width * sizeof(T));
    });
    return;
  }
  for (Index layer = 1; layer <= width; ++layer) {
    const Index below = -layer * stride;
    const Index above = (layer - 1) * stride;
    lines.each(slab, [=](T* line) {
      line[below] = line[end + below];
      line[end + above] = line[above];
    });
  }
}

/// Layers are filled from the inside out, so that on an axis shorter than the halo each finds its source ready.
template <int Dim, Floating T>
void fill_along(const Storage<Dim, T>& field, const WallRule& rule, int axis, const HaloWidths& widths) {
  const Grid<Dim>& grid = field.grid();
  const Index width = widths[axis];
  const bool wraps = grid.is_periodic(axis) && !(grid.partition() && grid.partition()->splits(axis));
  const bool on_faces = is_staggered(rule.axes, axis);
  const bool closes = !grid.is_periodic(axis) && rule.impermeable && on_faces;
  if (width == 0 && !closes) return;

  const Lines<Dim, T> lines(field, axis, widths);
  const Index stride = field.strides()[axis];
  const Index end = grid.box().count[axis] * stride;
  parallel_for(lines.slabs(), lines.work(), [&](Index slab) {
    if (wraps) wrap(lines, slab, stride, end, width);
    // Loops go on to the faces of an open upper side, and so reach one cell further.
    for (Index layer = 0; layer <= width + 1; ++layer) {
      for (int side = 0; side < 2; ++side) {
        if (!grid.touches_side(axis, side)) continue;
        const bool open = grid.is_open(axis, side);
        const Index layers = width + (open && side == 1 && !on_faces);
        if (open && !rule.mirrored) {
          if (layer == 1) fill_open_side(field, rule, lines, slab, axis, side, layers);
        } else if (layer > 0) {
          if (layer <= layers) reflect_layer(field, rule, lines, slab, axis, side, layer);
        } else if (!open && closes) {
          lines.each(slab, [=](T* line) { line[side * end] = 0; });
        } else if (!open && side == 1 && rule.extended && on_faces) {
          lines.each(slab, [=](T* line) { line[end] = line[end - stride]; });
        }
      }
    }
  });
}

/// Writes the values of a velocity component on the inflows and in the bodies.
template <int Dim, Floating T>
MACFD_OUTLINE void write_given_faces(const Storage<Dim, T>& field, const WallRule& rule) {
  const Grid<Dim>& grid = field.grid();
  const int axis = std::countr_zero(rule.axes);
  for (int side = 0; side < 2; ++side) {
    if (grid.kind(axis, side) != BoundaryKind::inflow || !grid.touches_side(axis, side)) continue;
    for_each_index(layer_along_side(grid, axis, side), [&](Indices<Dim> index) {
      index[axis] += side;
      field[index] = rule.has_data(axis, side) ? static_cast<T>(given_at(grid, rule, axis, side, index)) : 0;
    });
  }
  if (grid.solid()) Solid<Dim>::fill(grid.solid()->faces[axis], field.origin(), T{0});
}

/// Fills the halo, corners included: by periodic wrap, by `rule` at the sides, or from other processes.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_halo(const Storage<Dim, T>& field, const WallRule& rule, const HaloWidths& widths) {
  const Grid<Dim>& grid = field.grid();
  const int widest = std::ranges::max(widths);
  // What is given on a side is the user's function, which may throw.
  const Partition<Dim>* fallible = rule.given != 0 ? grid.partition() : nullptr;
  if (rule.impermeable && (grid.has_open_sides() || grid.solid()))
    together(fallible, [&] { write_given_faces(field, rule); });
  if (widest > 0 && grid.partition()) grid.partition()->exchange(field.origin(), field.strides(), widest);
  together(widest > 0 ? fallible : nullptr, [&] {
    // Staggered axes come last, so that a corner does not depend on the order of the axes.
    for (const bool staggered : {false, true}) {
      for (int axis = 0; axis < Dim; ++axis) {
        if (is_staggered(rule.axes, axis) == staggered) fill_along(field, rule, axis, widths);
      }
    }
  });
}

template <int Dim, Floating T>
void fill_halo(const Storage<Dim, T>& field, const WallRule& rule, int width) {
  fill_halo(field, rule, HaloWidths{width, width, width});
}

}  // namespace macfd::detail
