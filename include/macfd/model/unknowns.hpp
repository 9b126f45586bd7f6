#pragma once

#include <macfd/system/field_list.hpp>

#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace macfd {

template <int Dim, Floating T = double>
struct State;

/// A density in cells, a velocity on faces and any tracers, or a residual or correction of that shape. Zero at first.
/// The velocity is no unknown on the faces of walls and in bodies, where it counts as zero, and on inflows.
template <int Dim, Floating T>
struct Unknowns {
  using Real = T;
  using Rounded = Unknowns<Dim, float>;
  using StateType = State<Dim, T>;
  static constexpr int dim = Dim;

  CellField<Dim, T> density;
  FaceVector<Dim, T> velocity;
  std::vector<CellField<Dim, T>> tracers;  ///< concentrations, in the order in which the scheme got its tracers

  MACFD_SETUP explicit Unknowns(const Grid<Dim>& grid, std::size_t tracer_count = 0) : density(grid), velocity(grid) {
    while (tracers.size() < tracer_count) tracers.emplace_back(grid);
  }

  /// For StepProblem::make_vector.
  Unknowns(const Grid<Dim>& grid, const detail::PartList& parts) : Unknowns(grid, parts.size() - Dim - 1) {}

  const Grid<Dim>& grid() const { return density.grid(); }

  /// The scalar fields: the density, each velocity component, and each tracer.
  int part_count() const { return Dim + 1 + static_cast<int>(tracers.size()); }
  std::string part_name(int k) const {
    if (k > Dim) return detail::message("tracer.", k - Dim - 1);
    return detail::part_name(k == 0 ? "density" : "velocity", (1U << k) / 2);
  }

 private:
  friend detail::Access;

  MACFD_OUTLINE detail::Storage<Dim, T>& part(int k) const {
    return k == 0 || k > Dim ? detail::storage(k == 0 ? density : tracers[k - Dim - 1])
                             : detail::storage(velocity, k - 1);
  }
};

/// For `auto& [density, velocity] = unknowns`.
template <std::size_t K, class X>
requires std::same_as < std::remove_cvref_t<X>, Unknowns < std::remove_cvref_t<X>::dim,
typename std::remove_cvref_t<X>::Real >> constexpr auto&& get(X&& x) {
  if constexpr (K == 0) {
    return std::forward<X>(x).density;
  } else {
    return std::forward<X>(x).velocity;
  }
}

/// The mean over the cells of a · b, summed over all parts.
template <int Dim, Floating T>
double dot(const Unknowns<Dim, T>& a, const Unknowns<Dim, T>& b) {
  return detail::list_dot(a, b);
}

/// The root of `dot(x, x)`.
template <int Dim, Floating T>
double norm(const Unknowns<Dim, T>& x) {
  return std::sqrt(dot(x, x));
}

/// y = keep · y + weight · x. With `keep` zero, what y held does not matter.
template <int Dim, Floating T, Floating S>
void combine(Unknowns<Dim, T>& y, double keep, double weight, const Unknowns<Dim, S>& x) {
  detail::list_combine(y, keep, weight, x);
}

namespace detail {

template <std::size_t K>
inline constexpr bool tracer_on_faces = false;

template <int Dim, std::size_t... K>
Shape<Dim, false, true, tracer_on_faces<K>...> flow_shape(std::index_sequence<K...>);

/// Where a density, a velocity and so many tracers live.
template <int Dim, std::size_t Tracers = 0>
using FlowShape = decltype(flow_shape<Dim>(std::make_index_sequence<Tracers>{}));

}  // namespace detail
}  // namespace macfd

template <int Dim, macfd::Floating T>
struct std::tuple_size<macfd::Unknowns<Dim, T>> : std::integral_constant<std::size_t, 2> {};

template <std::size_t K, int Dim, macfd::Floating T>
struct std::tuple_element<K, macfd::Unknowns<Dim, T>>
    : std::conditional<K == 0, macfd::CellField<Dim, T>, macfd::FaceVector<Dim, T>> {};
