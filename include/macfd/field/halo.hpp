#pragma once

#include <macfd/field/storage.hpp>

#include <bit>
#include <cstring>

namespace macfd::detail {

/// The layers of halo wanted along each axis.
using HaloWidths = std::array<int, 3>;

/// All lines of a field along one axis, through the interior and the halo of the other axes.
template <int Dim, Floating T>
class Lines {
 public:
  Lines(const Storage<Dim, T>& field, int axis, const HaloWidths& widths) : field_(field), axis_(axis) {
    const Grid<Dim>& grid = field.grid();
    int slot = 0;
    for (int other = 0; other < Dim; ++other) {
      if (other == axis) continue;
      const Index count = grid.box().count[other] + 2 * widths[other] + grid.touches_wall(other, 1);
      across_[slot++] = {other, -widths[other], count, field.strides()[other]};
    }
  }

  /// The lines come in slabs, which threads can share out.
  Index slabs() const { return across_[1].count; }
  Index size() const { return across_[0].count * across_[1].count; }

  /// Calls `f(line)` for each line of a slab, with the address of the line's value 0. Lines that lie side by side
  /// are vectorised, unless `Vectorise` is false.
  template <bool Vectorise = true, class F>
  MACFD_INLINE void each(Index slab, const F& f) const {
    const Across inner = across_[0];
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

  /// Adds `weight` times what is given on a wall to layer `layer` of a slab.
  MACFD_OUTLINE void add_wall_data(const WallRule& rule, Index slab, int side, Index layer, double weight) const {
    const Grid<Dim>& grid = field_.grid();
    Indices<Dim> index{};
    if constexpr (Dim == 3) index[across_[1].axis] = across_[1].first + slab;
    index[axis_] = layer;
    for (Index k = 0; k < across_[0].count; ++k) {
      if constexpr (Dim > 1) index[across_[0].axis] = across_[0].first + k;
      Point<Dim> x = grid.position(folded(index, rule.axes), rule.axes);
      x[axis_] = grid.origin()[axis_] + side * grid.length()[axis_];
      field_[index] += static_cast<T>(weight * (*rule.data)(axis_, side, rule.time, on_three_axes(x)));
    }
  }

 private:
  struct Across {
    int axis = 0;
    Index first = 0;
    Index count = 1;
    Index stride = 0;
  };

  /// The nearest index inside the domain, or its periodic image there: the user's function is never called outside.
  Indices<Dim> folded(Indices<Dim> index, unsigned axes) const {
    const Grid<Dim>& grid = field_.grid();
    for (int axis = 0; axis < Dim; ++axis) {
      const Index n = grid.cells()[axis];
      const Index global = grid.box().first[axis] + index[axis];
      const Index last = is_staggered(axes, axis) ? n : n - 1;
      index[axis] += (grid.is_periodic(axis) ? (global % n + n) % n : std::clamp<Index>(global, 0, last)) - global;
    }
    return index;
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
    const T odd = rule.odd ? 1 : 0;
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
  const double to_image = static_cast<double>(2 * layer - 1) * field.grid().spacing(axis);
  lines.add_wall_data(rule, slab, side, side == 0 ? -layer : n - 1 + layer, rule.holds(axis, side) ? 2 : to_image);
}

/// Fills the periodic halo of one slab, whose values lie `stride` apart and stop before `end`.
template <int Dim, Floating T>
MACFD_INLINE void wrap(const Lines<Dim, T>& lines, Index slab, Index stride, Index end, Index width) {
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
  const bool closes = !grid.is_periodic(axis) && rule.impermeable && is_staggered(rule.axes, axis);
  if (width == 0 && !closes) return;

  const Lines<Dim, T> lines(field, axis, widths);
  const Index stride = field.strides()[axis];
  const Index end = grid.box().count[axis] * stride;
  parallel_for(lines.slabs(), 2 * lines.size(), [&](Index slab) {
    if (wraps) wrap(lines, slab, stride, end, width);
    for (Index layer = 0; layer <= width; ++layer) {
      for (int side = 0; side < 2; ++side) {
        if (!grid.touches_wall(axis, side)) continue;
        if (layer > 0) reflect_layer(field, rule, lines, slab, axis, side, layer);
        if (layer == 0 && closes) lines.each(slab, [=](T* line) { line[side * end] = 0; });
        if (layer == 0 && side == 1 && rule.extended && is_staggered(rule.axes, axis)) {
          lines.each(slab, [=](T* line) { line[end] = line[end - stride]; });
        }
      }
    }
  });
}

/// Fills the halo, corners included: by periodic wrap, by `rule` at walls, or from other processes.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_halo(const Storage<Dim, T>& field, const WallRule& rule, const HaloWidths& widths) {
  const int widest = std::ranges::max(widths);
  const Partition<Dim>* partition = widest > 0 ? field.grid().partition() : nullptr;
  if (partition) partition->exchange(field.origin(), field.strides(), widest);
  // What is given on a wall is the user's function, which may throw.
  together(rule.given != 0 ? partition : nullptr, [&] {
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
