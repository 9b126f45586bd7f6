#pragma once

#include <macfd/boundary/conditions.hpp>
#include <macfd/operators/expression.hpp>

#include <memory>

namespace macfd {
namespace detail {

template <int Dim, Location L, Floating T>
Shared<Dim, L::axes, T> copy_under(const Field<Dim, L, T>& field, const WallRule& rule) {
  const auto copy = std::make_shared<Storage<Dim, T>>(field.grid(), rule);
  copy->copy_values(storage(field));
  return {{{}, copy->origin()}, copy};
}

}  // namespace detail

/// The present values of a field, as an operand that continues beyond the walls as the conditions at `time` say.
template <int Dim, Floating T>
Expression auto with_conditions(const CellField<Dim, T>& field, const std::type_identity_t<Conditions<Dim>>& conditions,
                                double time = 0) {
  return detail::copy_under(field, detail::scalar_rule(field.grid(), conditions, "the field").at(time));
}

/// The present values of a velocity, as an operand that sees the sliding walls and the inflows of `grid` at `time`.
template <int Dim, Floating T>
Expression auto with_conditions(const FaceVector<Dim, T>& velocity, const Grid<Dim>& grid, double time = 0) {
  detail::require_same_grid(grid, velocity.grid());
  return per_axis<Dim>(
      [&](auto i) { return detail::copy_under(velocity[i], detail::velocity_rule(grid, i).at(time)); });
}

}  // namespace macfd
