#pragma once

#include <macfd/operators/expression.hpp>
#include <macfd/system/field_list.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace macfd {

template <int Dim, Floating T = double>
struct State;

namespace detail {

/// What a flow has beside its density and its velocity.
struct FlowLayout {
  std::size_t tracers = 0;
  bool heated = false;

  bool operator==(const FlowLayout&) const = default;
};

/// Any internal energy follows the velocity.
template <int Dim>
FlowLayout layout_of(const PartList& parts) {
  const bool heated = std::ranges::any_of(parts, &Part::is_internal_energy);
  return {parts.size() - Dim - 1 - heated, heated};
}

}  // namespace detail

/// A density in cells, a velocity on faces, with heat an internal energy, and any tracers; or a residual or correction
/// of that shape. Zero at first.
/// The velocity is no unknown on the faces of walls and in bodies, where it counts as zero, and on inflows.
template <int Dim, Floating T>
struct Unknowns : detail::Fields<Dim, T> {
  using Rounded = Unknowns<Dim, float>;
  using StateType = State<Dim, T>;

  CellField<Dim, T> density;
  FaceVector<Dim, T> velocity;
  std::vector<CellField<Dim, T>> tracers;  ///< concentrations, in the order in which the scheme got its tracers
  std::optional<CellField<Dim, T>> internal_energy;  ///< per volume; only a flow with heat has it

  explicit Unknowns(const Grid<Dim>& grid, std::size_t tracer_count = 0)
      : Unknowns(grid, detail::FlowLayout{tracer_count}) {}

  /// For the library's own use.
  MACFD_SETUP Unknowns(const Grid<Dim>& grid, const detail::FlowLayout& layout) : density(grid), velocity(grid) {
    while (tracers.size() < layout.tracers) tracers.emplace_back(grid);
    if (layout.heated) internal_energy.emplace(grid);
  }
  Unknowns(const Grid<Dim>& grid, const detail::PartList& parts) : Unknowns(grid, detail::layout_of<Dim>(parts)) {}
  detail::FlowLayout layout() const { return {tracers.size(), internal_energy.has_value()}; }
  void require_kind(const detail::PartList& parts) const final {
    detail::require(detail::layout_of<Dim>(parts).heated == internal_energy.has_value(), "mismatched unknowns: ",
                    internal_energy ? "there is an internal energy, but the scheme has no heat"
                                    : "the scheme has heat, but there is no internal energy");
  }

  /// The scalar fields: the density, each velocity component, any internal energy, and each tracer.
  int part_count() const final { return first_tracer() + static_cast<int>(tracers.size()); }
  int first_tracer() const { return Dim + (internal_energy ? 2 : 1); }
  MACFD_SETUP std::string part_name(int k) const final {
    if (k >= first_tracer()) return detail::message("tracer.", k - first_tracer());
    if (k > Dim) return "internal_energy";
    return detail::part_name(k == 0 ? "density" : "velocity", (1U << k) / 2);
  }

 private:
  typename Unknowns::Slot slot(int k) const final {
    if (k > 0 && k <= Dim) return {.faces = &velocity, .axis = k - 1};
    return {.cells = k == 0 ? &density : k < first_tracer() ? &*internal_energy : &tracers[k - first_tracer()]};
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

namespace detail {

// The parts of a flow's vector, borrowed.

template <int Dim, Floating T>
auto density_of(const Fields<Dim, T>& x) {
  return view_as<Cell::axes>(part(x, 0));
}

template <int Dim, Floating T>
auto velocity_of(const Fields<Dim, T>& x) {
  return per_axis<Dim>([&]<int I>(Axis<I>) { return view_as<Face<I>::axes>(part(x, I + 1)); });
}

template <int Dim, Floating T>
auto energy_of(const Fields<Dim, T>& x) {
  return view_as<Cell::axes>(part(x, Dim + 1));
}

template <std::size_t K>
inline constexpr bool tracer_on_faces = false;

template <int Dim, std::size_t... K>
Shape<Dim, false, true, tracer_on_faces<K>...> flow_shape(std::index_sequence<K...>);

/// Where a density, a velocity and so many further scalars live.
template <int Dim, std::size_t Tracers = 0>
using FlowShape = decltype(flow_shape<Dim>(std::make_index_sequence<Tracers>{}));

}  // namespace detail
}  // namespace macfd

template <int Dim, macfd::Floating T>
struct std::tuple_size<macfd::Unknowns<Dim, T>> : std::integral_constant<std::size_t, 2> {};

template <std::size_t K, int Dim, macfd::Floating T>
struct std::tuple_element<K, macfd::Unknowns<Dim, T>>
    : std::conditional<K == 0, macfd::CellField<Dim, T>, macfd::FaceVector<Dim, T>> {};
