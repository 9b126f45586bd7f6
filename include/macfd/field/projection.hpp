#pragma once

#include <macfd/field/field.hpp>

namespace macfd {

/// A function of place with a scalar value.
template <class F, int Dim>
concept ScalarFunctionOfPlace = std::is_invocable_r_v<double, const F&, Point<Dim>>;

/// A function of place with a vector value.
template <class F, int Dim>
concept VectorFunctionOfPlace = std::is_invocable_r_v < Vector<Dim>,
const F&, Point < Dim >> ;

namespace detail {

/// Calls `f(index)` for each index below `extents`, on all threads.
template <int Dim, class F>
void for_each_index_in_parallel(const Indices<Dim>& extents, const F& f) {
  const Index size = Box<Dim>{.count = extents}.size();
  const Index layers = extents[Dim - 1];
  const Index parts = std::min<Index>(layers, 256);
  parallel_for(parts, size, [&](Index part) {
    Box<Dim> box{.count = extents};
    box.first[Dim - 1] = layers * part / parts;
    box.count[Dim - 1] = layers * (part + 1) / parts - box.first[Dim - 1];
    for_each_index(box, f);
  });
}

/// The mean of `f` over the cell or face with centre `x`, by three-point Gauss quadrature along the axes below `Axes`
/// that are not staggered. It is exact to degree 5, and for a constant to the last bit.
template <int Axes, std::size_t N, class F>
double gauss_mean(const F& f, std::array<double, N> x, const std::array<double, N>& h, unsigned staggered) {
  if constexpr (Axes == 0) {
    return f(x);
  } else {
    constexpr int axis = Axes - 1;
    constexpr double node = 0.3872983346207417;  // sqrt(3/20)
    const double middle = gauss_mean<axis>(f, x, h, staggered);
    if (is_staggered(staggered, axis)) return middle;
    const double centre = x[axis];
    double sides = 0;
    for (const double offset : {-node, node}) {
      x[axis] = centre + offset * h[axis];
      sides += gauss_mean<axis>(f, x, h, staggered) - middle;
    }
    return middle + sides * (5.0 / 18);
  }
}

}  // namespace detail

/// Sets each value to `f` at the centre of its cell or face. `f` is called from several threads at once.
template <int Dim, Location L, Floating T, ScalarFunctionOfPlace<Dim> F>
void sample(Field<Dim, L, T>& field, const F& f) {
  detail::together(field.grid().partition(), [&] {
    detail::for_each_index_in_parallel<Dim>(
        field.extents(), [&](const Indices<Dim>& index) { field[index] = static_cast<T>(f(field.position(index))); });
  });
}

/// Samples each component at its own places.
template <int Dim, Floating T, bool OnFaces, VectorFunctionOfPlace<Dim> F>
void sample(VectorField<Dim, T, OnFaces>& field, const F& f) {
  for_each_axis<Dim>(
      [&]<int I>(Axis<I> i) { sample(field[i], [&](const Point<Dim>& x) -> double { return f(x)[I]; }); });
}

/// Π_T or Π_E: sets each value to the mean of `f` over its cell or face. `f` is called from several threads at once.
template <int Dim, Location L, Floating T, ScalarFunctionOfPlace<Dim> F>
void project(Field<Dim, L, T>& field, const F& f) {
  const Vector<Dim> h = field.grid().spacings();
  sample(field, [&](const Point<Dim>& x) { return detail::gauss_mean<Dim>(f, x, h, L::axes); });
}

/// Projects each component on its own cells or faces.
template <int Dim, Floating T, bool OnFaces, VectorFunctionOfPlace<Dim> F>
void project(VectorField<Dim, T, OnFaces>& field, const F& f) {
  for_each_axis<Dim>(
      [&]<int I>(Axis<I> i) { project(field[i], [&](const Point<Dim>& x) -> double { return f(x)[I]; }); });
}

}  // namespace macfd
