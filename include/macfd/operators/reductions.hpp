#pragma once

#include <macfd/operators/assign.hpp>
#include <macfd/operators/shaping.hpp>

// Integrals and norms of fields and expressions, accumulated in double precision. On a vector or a tensor they run
// over all components.

namespace macfd {
namespace detail {

template <Fold How, class E>
double reduce(const E& expression) {
  if constexpr (is_vector<E>) {
    double total = neutral(How);
    for_each_axis<E::size>([&](auto i) { total = folded(How, total, reduce<How>(expression[i])); });
    return total;
  } else if constexpr (E::dim == 0) {
    static_assert(E::dim > 0, "macfd: this expression reads no field, and so has no grid");
    return 0;
  } else {
    const Grid<E::dim>* grid = nullptr;
    auto find_grid = [&](const auto& field, const Reach& /*reach*/) { grid = &field.grid(); };
    expression.visit(find_grid, {});
    prepare(*grid, expression);
    const auto fold = [&](const auto& values) {
      return evaluate<double>(*grid, grid->extents(E::location), components(values), tuple_of(Reduce<How>{}))[0];
    };
    if constexpr (How == Fold::sum) {
      return grid->mean_cell_volume() * fold(by_volume(expression));
    } else {
      return fold(expression);
    }
  }
}

/// The integrals of a formula's `Count` outputs, which come from `by_volume`, in one pass that keeps no field.
template <int Count, int Dim, class Formula, class... Xs>
std::array<double, Count> integrals(const Grid<Dim>& grid, const Formula& formula, const Xs&... arguments) {
  auto sums = sweep_over<double>(grid, swept_extents(grid), formula,
                                 sinks_of<Count>([](int) { return Reduce<Fold::sum>{}; }), arguments...);
  for (double& sum : sums) sum *= grid.mean_cell_volume();
  return sums;
}

}  // namespace detail

/// ∫ x. Each value stands for its own cell or face's volume, which on a side is half a cell. Bodies count too.
template <Operand X>
double integral(const X& x) {
  return detail::reduce<detail::Fold::sum>(detail::lift(x));
}

/// ∫ a · b.
template <Operand A, Operand B>
double inner_product(const A& a, const B& b) {
  return integral(a * b);
}

/// The largest value, or NaN if there is one.
template <Operand X>
double maximum(const X& x) {
  return detail::reduce<detail::Fold::maximum>(detail::lift(x));
}

/// The smallest value, or NaN if there is one.
template <Operand X>
double minimum(const X& x) {
  return -maximum(-x);
}

/// ∫ |x|.
template <Operand X>
double l1_norm(const X& x) {
  return integral(absolute(x));
}

/// (∫ |x|²)^½.
template <Operand X>
double l2_norm(const X& x) {
  return std::sqrt(integral(square(x)));
}

/// max |x|.
template <Operand X>
double max_norm(const X& x) {
  return maximum(absolute(x));
}

}  // namespace macfd
