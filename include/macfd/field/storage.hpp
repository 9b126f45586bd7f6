#pragma once

#include <macfd/boundary/wall_rule.hpp>
#include <macfd/core/allocator.hpp>
#include <macfd/core/pack.hpp>
#include <macfd/core/parallel.hpp>
#include <macfd/core/xtensor.hpp>

#include <limits>
#include <optional>

namespace macfd::detail {

/// The layers of halo on each side. The upper side has one more, since the faces of an upper wall lie in its first.
inline constexpr int halo_width = 3;

/// The padded shape that every field on a grid has, whatever its location and precision, so that all share strides.
template <int Dim>
Indices<Dim> padded_shape(Indices<Dim> shape) {
  for (Index& along : shape) along += 2 * halo_width + 1;
  shape[0] = round_up(shape[0], row_unit);
  return shape;
}

template <int Dim>
Indices<Dim> padded_shape(const Grid<Dim>& grid) {
  return padded_shape<Dim>(grid.box().count);
}

template <int Dim>
Indices<Dim> strides_of(const Grid<Dim>& grid) {
  const Indices<Dim> shape = padded_shape(grid);
  Indices<Dim> strides{1};
  for (int axis = 1; axis < Dim; ++axis) strides[axis] = strides[axis - 1] * shape[axis - 1];
  return strides;
}

template <std::size_t N>
MACFD_ALWAYS_INLINE Index offset_of(const std::array<Index, N>& index, const std::array<Index, N>& strides) {
  Index offset = index[0];
  for (std::size_t axis = 1; axis < N; ++axis) offset += index[axis] * strides[axis];
  return offset;
}

/// Whether the face normal to `axis` with this index, which may lie in the halo, is in a body.
template <int Dim>
bool is_solid(const Grid<Dim>& grid, int axis, const Indices<Dim>& index) {
  return grid.solid() && grid.solid()->rounded_marks[axis][offset_of(index, strides_of(grid))] < 0;
}

/// Whether the face normal to `axis` with this index lies on a side of the box.
template <int Dim>
bool lies_on_side(const Grid<Dim>& grid, int axis, const Indices<Dim>& face) {
  const int side = face[axis] == 0 ? 0 : 1;
  return face[axis] == side * grid.box().count[axis] && grid.touches_side(axis, side);
}

/// Whether bodies and walls leave a cell no face to the fluid.
template <int Dim>
bool is_sealed_off(const Grid<Dim>& grid, const Indices<Dim>& cell) {
  bool sealed = false;
  for (int k = 0; grid.solid() && k < 2 * Dim; ++k) {
    Indices<Dim> face = cell;
    face[k / 2] += k % 2;
    if (is_solid(grid, k / 2, face))
      sealed = true;
    else if (!lies_on_side(grid, k / 2, face) || grid.is_open(k / 2, k % 2))
      return false;
  }
  return sealed;
}

/// For tests: whether each new field starts with NaN in its halo, the solvers' workspace included.
inline bool poison_new_halos = false;

/// The values of one field with their halo. x varies fastest, and each row's first value starts a cache line.
template <int Dim, Floating T>
class Storage {
 public:
  using Array =
      xt::xtensor<T, static_cast<std::size_t>(Dim), xt::layout_type::column_major, PaddedAllocator<T, halo_width>>;

  MACFD_SETUP Storage(const Grid<Dim>& grid, WallRule wall_rule)
      : rule(std::move(wall_rule)),
        grid_(grid),
        strides_(strides_of(grid)),
        array_(Array::from_shape(padded_shape(grid))),
        origin_(array_.data() + offset_of(on_every_axis<Index, Dim>(halo_width), strides_)) {
    if (poison_new_halos) poison_halo();
  }

  MACFD_SETUP Storage(Storage&&) noexcept = default;
  MACFD_SETUP ~Storage() = default;

  const Grid<Dim>& grid() const { return grid_; }
  const Indices<Dim>& strides() const { return strides_; }
  Indices<Dim> extents() const { return grid_.extents(rule.axes); }

  /// The value with index 0. A halo is scratch space, so it can be written through a constant field too.
  T* origin() const { return origin_; }

  T& operator[](const Indices<Dim>& index) const { return origin()[offset_of(index, strides_)]; }

  auto interior() { return window(array_, std::make_index_sequence<Dim>{}); }
  auto interior() const { return window(array_, std::make_index_sequence<Dim>{}); }

  /// Takes the values of a field on the same grid.
  MACFD_OUTLINE void copy_values(const Storage& from) {
    in_chunks([&](Index first, Index count) { std::copy_n(from.array_.data() + first, count, array_.data() + first); });
  }

  /// Takes them times a factor, with their halo, from either precision.
  template <Floating S>
  MACFD_OUTLINE void copy_scaled(const Storage<Dim, S>& from, double factor) const {
    const Indices<Dim> corner = on_every_axis<Index, Dim>(-halo_width);
    in_chunks([source = &from[corner], target = &(*this)[corner], factor](Index first, Index count) {
      for (Index k = first; k < first + count; ++k) target[k] = static_cast<T>(factor * source[k]);
    });
  }

  void fill(T value) const {
    T* const values = &(*this)[on_every_axis<Index, Dim>(-halo_width)];
    in_chunks([&](Index first, Index count) { std::fill_n(values + first, count, value); });
  }

  /// Writes NaN everywhere but in the interior, to show that nothing reads a halo before it is filled.
  MACFD_SETUP void poison_halo() const {
    const Indices<Dim> inside = extents();
    Box<Dim> rows{on_every_axis<Index, Dim>(-halo_width), padded_shape(grid_)};
    const Index length = std::exchange(rows.count[0], 1);
    for_each_index(rows, [&](const Indices<Dim>& first) {
      Index kept = inside[0];
      for (int axis = 1; axis < Dim; ++axis) kept = first[axis] < 0 || first[axis] >= inside[axis] ? 0 : kept;
      T* const row = &(*this)[first];
      std::fill_n(row, halo_width, std::numeric_limits<T>::quiet_NaN());
      std::fill(row + halo_width + kept, row + length, std::numeric_limits<T>::quiet_NaN());
    });
  }

  WallRule rule;  ///< by which operators continue the values; a system fills the halo by its own

 private:
  template <class A, std::size_t... I>
  auto window(A& array, std::index_sequence<I...> /*axes*/) const {
    const Indices<Dim> count = extents();
    return xt::view(array, xt::range(Index{halo_width}, halo_width + count[I])...);
  }

  template <class F>
  void in_chunks(const F& f) const {
    constexpr Index chunk = 16384;
    const auto size = static_cast<Index>(array_.size());
    parallel_for(divide_up(size, chunk), size, [&](Index k) { f(k * chunk, std::min(chunk, size - k * chunk)); });
  }

  Grid<Dim> grid_;
  Indices<Dim> strides_;
  Array array_;
  T* origin_;
};

}  // namespace macfd::detail
