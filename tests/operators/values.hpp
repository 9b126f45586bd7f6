#pragma once

#include <macfd/scheme.hpp>
#include <support/catch.hpp>

#include <vector>

namespace macfd::testing {

using Values = std::vector<double>;

/// A field with these values, x fastest.
template <Location L, Floating T = double, int Dim>
Field<Dim, L, T> field_of(const Grid<Dim>& grid, const Values& values) {
  Field<Dim, L, T> field(grid);
  const Box<Dim> box{.count = field.extents()};
  REQUIRE(box.size() == std::ssize(values));
  auto next = values.begin();
  for_each_index(box, [&](const Indices<Dim>& index) { field[index] = static_cast<T>(*next++); });
  return field;
}

/// A field's values, x fastest.
template <int Dim, Location L, Floating T>
Values values_of(const Field<Dim, L, T>& field) {
  Values values;
  for_each_index(Box<Dim>{.count = field.extents()}, [&](const Indices<Dim>& at) { values.push_back(field[at]); });
  return values;
}

/// The values of an expression, which must live at L.
template <Location L, Floating T = double, int Dim, Expression E>
Values values_at(const Grid<Dim>& grid, const E& expression) {
  return values_of(Field<Dim, L, T>(grid, expression));
}

}  // namespace macfd::testing
