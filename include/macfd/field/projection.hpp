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

/// The mean of `f`, which returns an array, over the cell or face with centre `x`, by three-point Gauss quadrature
/// along the axes below `Axes` that are not staggered. It is exact to degree 5, and for a constant to the last bit.
template <int Axes, std::size_t N, class F>
std::invoke_result_t<F, std::array<double, N>> gauss_mean(const F& f, std::array<double, N> x,
                                                          const std::array<double, N>& h, unsigned staggered) {
  if constexpr (Axes == 0) {
    return f(x);
  } else {
    constexpr int axis = Axes - 1;
    constexpr double node = 0.3872983346207417;  // sqrt(3/20)
    auto mean = gauss_mean<axis>(f, x, h, staggered);
    if (is_staggered(staggered, axis)) return mean;
    const double centre = x[axis];
    x[axis] = centre - node * h[axis];
    const auto below = gauss_mean<axis>(f, x, h, staggered);
    x[axis] = centre + node * h[axis];
    const auto above = gauss_mean<axis>(f, x, h, staggered);
    for (std::size_t k = 0; k < mean.size(); ++k) mean[k] += ((below[k] - mean[k]) + (above[k] - mean[k])) * (5.0 / 18);
    return mean;
  }
}

/// Sets each value of a scalar field, or each vector in cells, to `f(index)`.
template <class FieldType, class F>
void set_by_index(FieldType& field, const F& f) {
  constexpr int dim = FieldType::dim;
  using T = typename FieldType::Real;
  together(field.grid().partition(), [&] {
    if constexpr (requires { field.extents(); }) {
      for_each_index_in_parallel<dim>(field.extents(),
                                      [&](const Indices<dim>& index) { field[index] = static_cast<T>(f(index)); });
    } else {
      for_each_index_in_parallel<dim>(field.grid().extents(), [&](const Indices<dim>& index) {
        const Vector<dim> value = f(index);
        for_each_axis<dim>([&](auto i) { field[i][index] = static_cast<T>(value[i]); });
      });
    }
  });
}

template <int Dim, class F>
auto mean_at(const Grid<Dim>& grid, const Indices<Dim>& index, unsigned axes, const F& f) {
  Vector<Dim> h{};
  for (int axis = 0; axis < Dim; ++axis) h[axis] = grid.width(axis, grid.box().first[axis] + index[axis]);
  return gauss_mean<Dim>(f, grid.position(index, axes), h, axes);
}

}  // namespace detail

/// Sets each value to `f` at the centre of its cell or face. `f` is called from several threads at once.
template <int Dim, Location L, Floating T, ScalarFunctionOfPlace<Dim> F>
void sample(Field<Dim, L, T>& field, const F& f) {
  detail::set_by_index(field, [&](const Indices<Dim>& index) { return f(field.position(index)); });
}

/// Samples each component at its own places.
template <int Dim, Floating T, bool OnFaces, VectorFunctionOfPlace<Dim> F>
void sample(VectorField<Dim, T, OnFaces>& field, const F& f) {
  if constexpr (OnFaces) {
    for_each_axis<Dim>(
        [&]<int I>(Axis<I> i) { sample(field[i], [&](const Point<Dim>& x) -> double { return f(x)[I]; }); });
  } else {
    detail::set_by_index(field, [&](const Indices<Dim>& index) { return f(field.grid().position(index)); });
  }
}

/// Π_T or Π_E: sets each value to the mean of `f` over its cell or face. `f` is called from several threads at once.
template <int Dim, Location L, Floating T, ScalarFunctionOfPlace<Dim> F>
void project(Field<Dim, L, T>& field, const F& f) {
  const auto as_array = [&](const Point<Dim>& x) { return std::array{static_cast<double>(f(x))}; };
  detail::set_by_index(
      field, [&](const Indices<Dim>& index) { return detail::mean_at(field.grid(), index, L::axes, as_array)[0]; });
}

/// Projects each component on its own cells or faces.
template <int Dim, Floating T, bool OnFaces, VectorFunctionOfPlace<Dim> F>
void project(VectorField<Dim, T, OnFaces>& field, const F& f) {
  if constexpr (OnFaces) {
    for_each_axis<Dim>(
        [&]<int I>(Axis<I> i) { project(field[i], [&](const Point<Dim>& x) -> double { return f(x)[I]; }); });
  } else {
    const auto as_array = [&](const Point<Dim>& x) -> Vector<Dim> { return f(x); };
    detail::set_by_index(
        field, [&](const Indices<Dim>& index) { return detail::mean_at(field.grid(), index, Cell::axes, as_array); });
  }
}

}  // namespace macfd
