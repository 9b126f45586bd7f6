#pragma once

#include <macfd/operators/dependence.hpp>
#include <macfd/operators/fusion.hpp>
#include <macfd/system/either_precision.hpp>
#include <macfd/system/hooks.hpp>
#include <macfd/system/linearisation.hpp>
#include <macfd/system/symbols.hpp>

#include <set>

// The one sweep of equations. On packs it gives the residual, and on dual numbers the Jacobian-vector product. The
// places that it reads give the Jacobian's pattern.

namespace macfd::detail {

/// The numbers that every equation may read.
struct StepNumbers {
  double rate = 0;  ///< 1/Δt, or 0 for the steady equations
  double extrapolation = 0;
  Linearisation kind = Linearisation::exact;
};

/// Stands for a direction or an old level that a sweep does not have.
inline constexpr Constant absent{{}, 0};

/// What the symbols of the unknowns stand for: each a vector with one leaf for each part, or `absent`.
template <class Now, class Direction = Constant, class Old = Constant>
struct Levels {
  Now now;
  Direction direction = absent;
  Old old = absent;
  Old older = absent;
};

/// The vector of `f(axes, k)` for the parts of a shape: `axes` is a constant, and k one of `numbers`.
template <class S, class F>
auto for_parts(const PartNumbers<S>& numbers, const F& f) {
  return per_axis<S::parts>([&]<int K>(Axis<K>) { return f(Staggered<S::axes(K)>{}, numbers[K]); });
}

/// The same as a tuple of sinks.
template <class S, class F>
auto sinks_for_parts(const PartNumbers<S>& numbers, const F& f) {
  return sinks_of<S::parts>([&]<int K>(Axis<K>) { return f(Staggered<S::axes(K)>{}, numbers[K]); });
}

template <class S, Floating T>
auto views_of(const Fields<S::dim, T>& x, const PartNumbers<S>& numbers = parts_from<S>(0)) {
  return for_parts<S>(numbers, [&]<class L>(L, int k) { return view_as<L::axes>(part(x, k)); });
}

template <class S, Floating T>
auto leaves_of(const Scaled<S::dim, T>& x, const PartNumbers<S>& numbers = parts_from<S>(0)) {
  return for_parts<S>(numbers, [&]<class L>(L, int k) { return x.template leaf<L::axes>(k); });
}

template <class S, Floating T>
auto factors_of(const Scaled<S::dim, T>& x, const PartNumbers<S>& numbers = parts_from<S>(0)) {
  return for_parts<S>(numbers, [&](auto, int k) { return x.factor(k); });
}

template <class S, Floating T, int... K>
Components<View<S::dim, S::axes(K), T>...> views_with(std::integer_sequence<int, K...>);

/// The type of `views_of`.
template <class S, Floating T>
using ViewsOf = decltype(views_with<S, T>(std::make_integer_sequence<int, S::parts>{}));

/// The levels of a product at x in the direction v.
template <class S, Floating T>
auto along(const Fields<S::dim, T>& x, const Scaled<S::dim, T>& v) {
  return Levels<ViewsOf<S, T>, decltype(leaves_of<S>(v))>{views_of<S>(x), leaves_of<S>(v)};
}

/// One symbol for each part.
template <class Now, class Direction, class Old>
constexpr auto part_symbols() {
  const auto now = [] {
    if constexpr (is_vector<Direction>) {
      // Reading either precision is slow, so it is done once.
      constexpr bool plain = Direction::single;
      return varying(symbol<slot::now, Now>(), stage_if<!plain>(symbol<slot::direction, Direction>()));
    } else {
      return symbol<slot::now, Now>();
    }
  }();
  if constexpr (is_vector<Old>) {
    return pointwise(LevelsOp{}, now, symbol<slot::old, Old>(), symbol<slot::older, Old>());
  } else {
    return now;
  }
}

/// The symbol of unknown U: a scalar, or a vector of its components.
template <class S, int U>
constexpr auto unknown_symbol(const auto& parts) {
  if constexpr (S::on_faces[U]) {
    return per_axis<S::dim>([&]<int I>(Axis<I>) { return parts[Axis<S::first(U) + I>{}]; });
  } else {
    return parts[Axis<S::first(U)>{}];
  }
}

/// The tuple of what a formula is called with: a symbol for each unknown, then one for each input.
template <class S, class Now, class Direction, class Old, class... Inputs>
constexpr auto formula_arguments() {
  return []<int... U, int... N>(std::integer_sequence<int, U...>, std::integer_sequence<int, N...>) {
    return std::tuple(unknown_symbol<S, U>(part_symbols<Now, Direction, Old>())...,
                      symbol<slot::first_input + N, Inputs>()...);
  }
  (std::make_integer_sequence<int, S::unknowns>{}, std::make_integer_sequence<int, sizeof...(Inputs)>{});
}

template <class Input>
concept IsNamed = requires(Input input) {
  input.named;
};

/// The same, where the inputs may be named ones instead, which a formula does not take as parameters.
template <class S, class Now, class Direction, class Old, class... Inputs>
constexpr auto arguments_for() {
  if constexpr ((IsNamed<Inputs> && ...)) {
    return formula_arguments<S, Now, Direction, Old>();
  } else {
    return formula_arguments<S, Now, Direction, Old, Inputs...>();
  }
}

/// The scalar rows of a formula, which returns an expression or a tuple of them.
template <class Formula, class Arguments>
constexpr auto rows_of(const Formula& formula, const Arguments& arguments) {
  return std::apply([](const auto&... rows) { return outputs_of(lift(rows)...); },
                    as_tuple(std::apply(formula, arguments)));
}

template <class Formula, class Arguments>
using RowsOf = decltype(rows_of(std::declval<const Formula&>(), Arguments{}));

/// Whether there is one row for each part of the shape, in its place.
template <class S, class Rows>
inline constexpr bool rows_fit = false;

template <class S, class... Es>
inline constexpr bool rows_fit<S, Components<Es...>> = [] {
  if (sizeof...(Es) != S::parts) return false;
  int k = 0;
  return ((Es::location == S::axes(k++) || Es::location == anywhere) && ...);
}();

/// Evaluates the rows of `formula`, or their derivatives if there is a direction, and hands them to the sinks, times
/// `scales`. The rows of wall faces are zero; those on inflows and in bodies are the reactions there, for the
/// caller to read or to clear. The caller fills the halos of the levels and the inputs.
template <class Columns, Floating T, Copies Count = Copies::one, class Formula, class Sinks, class Scales, class Now,
          class Direction, class Old, class... Xs>
auto sweep_equations(const Grid<Columns::dim>& grid, const Formula& formula, const Sinks& sinks, const Scales& scales,
                     const StepNumbers& step, const Levels<Now, Direction, Old>& levels, const Xs&... inputs) {
  const auto outputs = made([&] {
    const auto values = rows_of(formula, arguments_for<Columns, Now, Direction, Old, Lifted<Xs>...>());
    const auto scaled = [](const auto& rows) {
      return with_terms_fused(off_walls(symbol<slot::scales, Scales>() * rows));
    };
    if constexpr (is_vector<Direction>) {
      return scaled(tangent_of(values));
    } else {
      return scaled(values);
    }
  });
  if constexpr (!decltype(outputs)::symbolic) prepare(grid, outputs);
  return evaluate<T, Count>(
      grid, unknowns_range(grid), outputs, sinks,
      tuple_of(lift(step.rate), lift(step.extrapolation), lift(step.kind == Linearisation::exact ? 1 : 0), scales,
               levels.now, levels.direction, levels.old, levels.older, lift(inputs)...));
}

/// What some equations read.
struct Stencils {
  /// A row's part, the part of one of its columns, and the offset to that.
  using Entry = std::tuple<int, int, Indices<3>>;

  std::set<Entry> entries;
  bool look_back = false;  ///< whether they need the old levels
  std::string dense;       ///< names a term that couples all cells, if there is one

  /// The furthest offset along any axis.
  int width() const {
    Index furthest = 0;
    for (const Entry& entry : entries) {
      for (const Index along : std::get<2>(entry)) furthest = std::max(furthest, std::abs(along));
    }
    return static_cast<int>(furthest);
  }

  MACFD_SETUP void add(const Dependence& formula, int row, std::span<const int> columns) {
    for_each_read(formula, [&](const Dependence& node, const Indices<3>& offset) {
      look_back = look_back || node.looks_back;
      if (node.argument == slot::now) entries.emplace(row, columns[node.component], offset);
    });
  }

  template <class... Es>
  void add(std::type_identity<Components<Es...>> /*formulas*/, std::span<const int> rows,
           std::span<const int> columns) {
    std::size_t k = 0;
    (add(DependenceOf<Es>::value, rows[k++], columns), ...);
  }

  /// Adds a formula that has named inputs alone, of the first parts, whose rows start at `first_row`.
  template <class Columns, class Formula>
  void add(int first_row) {
    using Rows = RowsOf<Formula, decltype(formula_arguments<Columns, ViewsOf<Columns, double>, Constant, Constant>())>;
    add(std::type_identity<Rows>{}, std::span<const int>(parts_from<Columns>(0)).subspan(first_row),
        parts_from<Columns>(0));
  }
};

}  // namespace macfd::detail
