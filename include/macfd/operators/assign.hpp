#pragma once

#include <macfd/field/halo.hpp>
#include <macfd/operators/functions.hpp>
#include <macfd/operators/stencils.hpp>
#include <macfd/operators/sweep.hpp>

namespace macfd {
namespace detail {

/// Checks the grids of the fields that `expression` reads, and fills each one's halo once, as far as it is read and
/// `extra` layers further. A user can write to a field at any time, so no halo is ever taken to be fresh.
template <int Dim, class E>
void prepare(const Grid<Dim>& grid, const E& expression, const HaloWidths& extra = {}) {
  static_assert(E::dim == Dim || E::dim == 0, "macfd: the expression and the field differ in dimension");
  int visited = 0;
  auto fill_once = [&](const auto& field, const Reach& /*reach*/) {
    Reach all;
    int count = 0;
    int first = -1;
    auto gather = [&](const auto& other, const Reach& reach) {
      if (static_cast<const void*>(&other) == &field) {
        all = all | reach;
        if (first < 0) first = count;
      }
      ++count;
    };
    expression.visit(gather, {});
    if (first != visited++) return;
    require_same_grid(grid, field.grid());
    HaloWidths widths = all.widths();
    for (int axis = 0; axis < Dim; ++axis) widths[axis] = std::min(widths[axis] + extra[axis], halo_width);
    fill_halo(field, field.rule, widths);
  };
  expression.visit(fill_once, {});
}

/// Where `expression` reads `target`.
template <class E>
Reach reads(const E& expression, const void* target) {
  Reach found = Reach::none();
  auto look = [&](const auto& field, const Reach& reach) { found = &field == target ? found | reach : found; };
  expression.visit(look, {});
  return found;
}

/// Whether an expression calls a function of single numbers.
template <class E>
inline constexpr bool has_map = false;
template <unsigned Where, class Op, class Sequence, class... Es>
inline constexpr bool has_map<Node<Where, Op, Sequence, Es...>> = (has_map<Es> || ...);
template <unsigned Where, class F, class Sequence, class... Es>
inline constexpr bool has_map<Node<Where, OnNumbers<F>, Sequence, Es...>> = true;

/// Whether an expression takes a Laplacian. Reading the cells' widths and the bodies' marks halves its speed, so it
/// gets a kernel for plain grids too. The other operators are bound mostly by memory without one.
template <class E>
inline constexpr bool has_laplacian = false;
template <unsigned Where, class Op, class Sequence, class... Es>
inline constexpr bool has_laplacian<Node<Where, Op, Sequence, Es...>> = (has_laplacian<Es> || ...);
template <unsigned Where, int I, class Sequence, class... Es>
inline constexpr bool has_laplacian<Node<Where, SecondDifferenceOp<I>, Sequence, Es...>> = true;
template <class... Es>
inline constexpr bool has_laplacian<Components<Es...>> = (has_laplacian<Es> || ...);

/// Whether each component of a vector gets a pass of its own. Where their locations differ, the shorter ones would run
/// on into their halo, which the user's function must not see. And stencils on three slices crowd each other out of the
/// cache.
template <class V>
inline constexpr bool one_by_one = false;
template <class First, class... Es>
inline constexpr bool one_by_one<Components<First, Es...>> = ((has_map<First> || ... || has_map<Es>) ||
                                                              (spans_slices<First> && ... && spans_slices<Es>)) &&
                                                             ((Es::location != First::location) || ...);

template <int Dim, Floating T>
bool is_written_past_cache(const Storage<Dim, T>& field) {
  constexpr Index beyond_any_cache = Index{48} << 20;
  return field.grid().box().size() * Index{sizeof(T)} >= beyond_any_cache;
}

/// Evaluates each output into its target.
template <int Dim, Floating T, std::size_t N, class Outputs>
void assign_all(const std::array<Storage<Dim, T>*, N>& targets, const Outputs& outputs) {
  const Grid<Dim>& grid = targets[0]->grid();
  unsigned any = 0;
  unsigned all = anywhere;
  Reach read = Reach::none();
  for (const Storage<Dim, T>* target : targets) {
    any |= target->rule.axes;
    all &= target->rule.axes;
    read = read | reads(outputs, target);
  }
  const bool overlaps = read.width() > 0;
  const bool past_cache = read.empty && is_written_past_cache(*targets[0]);
  // Between walls the components differ in extent, and the shorter ones run on into their halo.
  HaloWidths extra{};
  for (int axis = 0; axis < Dim; ++axis) extra[axis] = is_staggered(any & ~all, axis) && !grid.is_periodic(axis);
  prepare(grid, outputs, extra);

  std::array<std::optional<Storage<Dim, T>>, N> temporaries;
  for (std::size_t k = 0; overlaps && k < N; ++k) temporaries[k].emplace(grid, targets[k]->rule);
  using Real = std::conditional_t<Outputs::single, T, double>;
  const auto sink = [&](int k) {
    return Overwrite<T>{(overlaps ? *temporaries[k] : *targets[k]).origin(), past_cache};
  };
  constexpr Copies copies = has_laplacian<Outputs> ? Copies::second_for_plain : Copies::one;
  if constexpr (one_by_one<Outputs>) {
    for_each_axis<int{N}>([&](auto k) {
      evaluate<Real, copies>(grid, targets[k]->extents(), components(outputs[k]), tuple_of(sink(k)));
    });
  } else {
    evaluate<Real, copies>(grid, grid.extents(any), outputs, sinks_of<int{N}>(sink));
  }
  for (std::size_t k = 0; overlaps && k < N; ++k) targets[k]->copy_values(*temporaries[k]);
}

/// Adds a number to the values in the cells' index range.
template <int Dim, Floating T>
MACFD_OUTLINE void add_constant(const Storage<Dim, T>& values, double number) {
  evaluate<T>(values.grid(), values.grid().extents(), components(view_as<0>(values) + number), tuple_of(into(values)));
}

/// The least value of a scalar in cells.
template <int Dim, Floating T>
MACFD_OUTLINE double least_of(const Storage<Dim, T>& values) {
  return -evaluate<T>(values.grid(), values.grid().extents(), components(-view_as<0>(values)), maxima_of<1>())[0];
}

template <class F, class E>
constexpr bool fits() {
  if constexpr (is_vector<E>) {
    return false;
  } else {
    return E::location == F::Where::axes || E::location == anywhere;
  }
}

}  // namespace detail

/// Evaluates `source` into `target`, which it may read; `target = source` does the same for an expression.
/// The arithmetic is in double precision if any of the fields is.
template <int Dim, Location L, Floating T, Operand X>
void assign(Field<Dim, L, T>& target, const X& source) {
  constexpr bool fits = detail::fits<Field<Dim, L, T>, detail::Lifted<X>>();
  static_assert(fits, "macfd: the expression does not live at this field's location");
  if constexpr (fits) detail::assign_all(std::array{&detail::storage(target)}, components(source));
}

/// The same for a vector.
template <int Dim, Floating T, bool OnFaces, Operand X>
void assign(VectorField<Dim, T, OnFaces>& target, const X& source) {
  const auto& vector = detail::lift(source);
  static_assert(detail::component_count<detail::Lifted<X>> == Dim,
                "macfd: a vector field takes one component for each axis");
  if constexpr (detail::component_count<detail::Lifted<X>> == Dim) {
    std::array<detail::Storage<Dim, T>*, Dim> targets{};
    for_each_axis<Dim>([&](auto i) {
      static_assert(detail::fits<std::remove_cvref_t<decltype(target[i])>, std::remove_cvref_t<decltype(vector[i])>>(),
                    "macfd: the expression does not live at this field's location");
      targets[i] = &detail::storage(target[i]);
    });
    detail::assign_all(targets, vector);
  }
}

/// A field or a vector field.
template <class F>
concept AnyField = detail::is_field<F>;

// Each of these takes a number, a field or an expression, which may read the target.

template <AnyField F, Term X>
F& operator+=(F& target, const X& x) {
  return target = target + x;
}

template <AnyField F, Term X>
F& operator-=(F& target, const X& x) {
  return target = target - x;
}

template <AnyField F, Term X>
F& operator*=(F& target, const X& x) {
  return target = target * x;
}

template <AnyField F, Term X>
F& operator/=(F& target, const X& x) {
  return target = target / x;
}

}  // namespace macfd
