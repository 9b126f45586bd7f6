#pragma once

#include <macfd/operators/prefetch.hpp>

namespace macfd::detail {

/// What the nodes need to know of the grid.
template <int Dim, Floating T>
struct Geometry {
  Indices<Dim> strides;
  bool large;
  PerAxis<T, Dim> inverse_spacing{};    ///< of a plain grid
  std::array<Indices<Dim>, 2> walls{};  ///< the index of the lower and upper wall faces, or one that no loop reaches
  std::array<Indices<Dim>, 2> no_slip_walls{};  ///< likewise
  std::array<Indices<Dim>, 2> clear{};  ///< the packs that start between these indices read nothing on an open side
  PerAxis<AxisRows<T>, Dim> metric{};
  PerAxis<const T*, Dim> marks{};  ///< see Solid; without bodies, one pack of zeros
  Index marks_mask;
  T mark_unit;
  Indices<3> counted{1, 1, 1};  ///< the indices that folds take in

  MACFD_OUTLINE Geometry(const Grid<Dim>& grid, const Indices<Dim>& folded)
      : strides(strides_of(grid)),
        large(exceeds_cache(grid)),
        marks_mask(grid.solid() ? -1 : 0),
        mark_unit(grid.solid() ? static_cast<T>(1 / (grid.min_spacing() * grid.min_spacing())) : 0) {
    constexpr Index nowhere = -1024;
    alignas(64) static constexpr T zeros[row_unit]{};
    for (int axis = 0; axis < Dim; ++axis) {
      inverse_spacing[axis] = static_cast<T>(1 / grid.finest(axis));
      metric[axis] = grid.metric(axis).template rows<T>();
      marks[axis] = grid.solid() ? grid.solid()->template marks_in<T>()[axis] : zeros;
      counted[axis] = folded[axis];
      for (int side = 0; side < 2; ++side) {
        walls[side][axis] = grid.touches_wall(axis, side) ? side * grid.box().count[axis] : nowhere;
        const bool open = grid.is_open(axis, side) && grid.touches_side(axis, side);
        const Index last = grid.box().count[axis] - halo_width - (axis == 0 ? lanes<T> : 1);
        clear[side][axis] = side == 0 ? (open ? halo_width + 1 : nowhere) : (open ? last : last - nowhere);
        no_slip_walls[side][axis] = grid.kind(axis, side) == no_slip ? walls[side][axis] : nowhere;
      }
    }
  }
};

/// The place that a sweep has come to: one pack of one row. It lives in registers.
///
/// With `Plain` it serves uniform, closed and empty grids alone, and the nodes leave out all that those do not need.
template <int Dim, Floating T, bool Plain>
struct Position {
  using Real = T;
  static constexpr bool plain = Plain;

  Geometry<Dim, T> geometry;
  Indices<3> index{};  ///< of the first lane
  Index row = 0;       ///< the storage offset of the row
  Index first = 0;     ///< the part of the row that is wanted
  Index end = 0;

  MACFD_INLINE static Pack<T> constant(double value) { return Pack<T>(static_cast<T>(value)); }
  MACFD_INLINE Index first_lane() const { return std::max<Index>(first - index[0], 0); }
  MACFD_INLINE Index end_lane() const { return std::min(end - index[0], lanes<T>); }

  /// Where the part of the row ends that folds take in.
  MACFD_INLINE Index counted_end() const {
    if constexpr (Plain) return end;
    return index[1] < geometry.counted[1] && index[2] < geometry.counted[2] ? std::min(end, geometry.counted[0]) : 0;
  }

  template <int I>
  MACFD_INLINE bool is_near_open_side() const {
    return index[I] < geometry.clear[0][I] || index[I] > geometry.clear[1][I];
  }

  /// The numbers of a row along axis I.
  template <int I, class O, Floating S>
  MACFD_INLINE Pack<T> along(const AxisRows<S>& rows, Index number, O /*offset*/) const {
    const S* values = rows.at(number, index[I]) + O::offset[I];
    if constexpr (I == 0) return load_pack<T>(values);
    if constexpr (I != 0) return Pack<T>(static_cast<T>(*values));
  }

  /// A measure of the faces or the cells along axis I.
  template <int I, bool OnFaces, Measure What, class O>
  MACFD_INLINE Pack<T> measure([[maybe_unused]] O offset) const {
    if constexpr (Plain && What == Measure::inverse) {
      return Pack<T>(geometry.inverse_spacing[I]);
    } else {
      return along<I>(geometry.metric[I], row_of(What, OnFaces), offset);
    }
  }

  /// The marks of the faces normal to axis I.
  template <int I, class O>
  MACFD_INLINE Pack<T> marks(O offset) const {
    return load_pack<T>(geometry.marks[I] + (address(offset) & geometry.marks_mask));
  }

  /// The storage offset of row (j, k).
  MACFD_INLINE Index row_at(Index j, Index k) const {
    return (Dim > 1 ? j * geometry.strides[Dim / 2] : 0) + (Dim > 2 ? k * geometry.strides[Dim - 1] : 0);
  }

  MACFD_INLINE void move_to_row(Index j, Index k) {
    index[1] = j;
    index[2] = k;
    row = row_at(j, k);
  }

  /// The storage offset of the pack at (X, Y, Z) from here.
  template <int X, int Y, int Z, int Age>
  MACFD_INLINE Index address(At<X, Y, Z, Age> /*offset*/) const {
    return row + row_at(Y, Z) + index[0] + X;
  }

  /// The lanes that lie on the wall at `Side` of axis I; with `NoSlip`, only if it is of that kind.
  template <int I, int Side, bool NoSlip = false, class O>
  MACFD_INLINE auto on_wall(O /*offset*/) const {
    const Pack<T> distance(
        static_cast<T>((NoSlip ? geometry.no_slip_walls : geometry.walls)[Side][I] - index[I] - O::offset[I]));
    return distance == (I == 0 ? lane_numbers<T>() : constant(0));
  }
};

/// That, with the arguments and the buffers of one kernel.
template <int Dim, Floating T, class Layout, class Arguments, bool Plain>
struct Cursor : Position<Dim, T, Plain> {
  using Position<Dim, T, Plain>::index;

  Arguments arguments;
  T* scratch = nullptr;
  Index corner = 0;  ///< where in a buffer's slice index 0 of the grid would lie

  /// Where buffer I of stage S holds the pack at `O`.
  template <class S, int I, class O>
  MACFD_INLINE T* buffer(O /*offset*/) const {
    constexpr Index depth = Layout::template depth<S>;
    constexpr Index ahead =
        O::offset[Layout::march] + 2 * halo_width * depth;  // keeps the remainder's operand positive
    constexpr Index fixed =
        Layout::template start<S> + I * Layout::slice + O::offset[0] + (Dim == 3 ? O::offset[1] * Layout::row : 0);
    const auto ring = static_cast<Index>(static_cast<std::uint64_t>(index[Layout::march] + ahead) % depth);
    return scratch +
           (corner + ring * Layout::template slot<S> + (Dim == 3 ? index[1] * Layout::row : 0) + index[0] + fixed);
  }
};

}  // namespace macfd::detail
