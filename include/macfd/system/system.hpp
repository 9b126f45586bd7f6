#pragma once

#include <macfd/system/contribution.hpp>
#include <macfd/system/field_set.hpp>

namespace macfd {

/// A base class that gives a system its grid and its precision.
template <int Dim, Floating T = double>
class SystemOnGrid {
 public:
  using Real = T;
  static constexpr int dim = Dim;

  SystemOnGrid(const Grid<Dim>& grid) : grid_(grid) {}  // NOLINT(google-explicit-constructor): `System{grid, ...}`

  const Grid<Dim>& grid() const { return grid_; }

 private:
  Grid<Dim> grid_;
};

namespace detail {

template <class S>
concept OnGrid = requires(const S system) {
  requires Floating<typename S::Real>;
  { system.grid() } -> std::convertible_to<Grid<S::dim>>;
};

template <int Dim, class Declarations>
struct DeclaredShape;

template <int Dim, class... Ds>
requires(sizeof...(Ds) > 0 &&
         ((std::same_as<Ds, CellUnknown<Dim>> ||
           std::same_as<Ds, FaceUnknown<Dim>>)&&...)) struct DeclaredShape<Dim, std::tuple<Ds...>> {
  using Type = Shape<Dim, Ds::on_faces...>;
};

template <class S>
using ShapeOf = typename DeclaredShape<S::dim, decltype(as_tuple(std::declval<const S&>().unknowns()))>::Type;

template <class S>
using InputsOf = decltype(declared_inputs(std::declval<const S&>()));

template <class S>
PartList parts_of(const S& system) {
  return parts_of<S::dim>(system.grid(), as_tuple(system.unknowns()));
}

template <class S>
struct EquationsOf {
  S system;

  template <class... Symbols>
  constexpr auto operator()(const Symbols&... symbols) const -> decltype(system.equations(symbols...)) {
    return system.equations(symbols...);
  }
};

template <class F, class Arguments>
inline constexpr bool takes = false;

template <class F, class... Xs>
inline constexpr bool takes<F, std::tuple<Xs...>> = std::is_invocable_v<const F&, const Xs&...>;

/// A system that sweeps its equations itself, as the flows do with their tuned kernels; see StepEquations. Its
/// `OwnEquations` is void if a compile error has refused its policies, which keeps further errors away.
template <class S>
concept HasOwnSteps = requires {
  typename S::OwnEquations;
};

/// The parts of a system, with those that were added to it at run time.
template <class S>
PartList all_parts_of(const S& system) {
  if constexpr (HasOwnSteps<S>) {
    return Access::setup(system).parts;
  } else {
    return parts_of(system);
  }
}

/// The first thing that keeps a class from being a system.
enum class Lack { nothing, copying, grid, unknowns, inputs, equations, rows, reach, policy, own_equations };

template <class S>
constexpr Lack lack_of_equations() {
  using Arguments = typename BlockArguments<ShapeOf<S>, typename S::Real, InputsOf<S>>::Type;
  if constexpr (!takes<EquationsOf<S>, Arguments>) {
    return Lack::equations;
  } else {
    using Rows = RowsOf<EquationsOf<S>, Arguments>;
    return !rows_fit<ShapeOf<S>, Rows> ? Lack::rows : Rows::reach.width() > halo_width ? Lack::reach : Lack::nothing;
  }
}

template <class S>
constexpr Lack lack_of() {
  if constexpr (!std::copy_constructible<S>) {
    return Lack::copying;
  } else if constexpr (!OnGrid<S>) {
    return Lack::grid;
  } else if constexpr (!requires { typename ShapeOf<S>; }) {
    return Lack::unknowns;
  } else if constexpr (HasOwnSteps<S>) {
    if constexpr (std::is_void_v<typename S::OwnEquations>) {
      return Lack::policy;
    } else if constexpr (requires { requires std::same_as<decltype(S::equations), typename S::OwnEquations>; }) {
      return Lack::nothing;
    } else {
      return names_equations<S> ? Lack::own_equations : Lack::nothing;
    }
  } else if constexpr (!are_inputs<InputsOf<S>, S::dim>) {
    return Lack::inputs;
  } else {
    return lack_of_equations<S>();
  }
}

}  // namespace detail

/// Unknowns on a grid, and one equation for each. docs/reference/systems.md describes the members:
///
///   grid(), dim, Real                    as SystemOnGrid gives them
///   unknowns()                           a CellUnknown or a FaceUnknown, or a std::tuple of them
///   equations(unknowns..., inputs...)    an expression for each unknown, at its location, that is to be zero
///
/// and optionally inputs(), parameters(), validate(), crossing_rate(state), preconditioner(problem) and
/// step_parts(step, parts).
template <class S>
concept EquationSystem = detail::lack_of<S>()
== detail::Lack::nothing;

namespace detail {

/// Whether S is a system; if not, a compile error says why.
template <class S>
constexpr bool checked_system() {
  constexpr Lack lack = lack_of<S>();
  static_assert(lack != Lack::copying, "macfd: a system must be copyable");
  static_assert(lack != Lack::grid, "macfd: a system needs grid(), dim and Real: derive it from SystemOnGrid<Dim>");
  static_assert(
      lack != Lack::unknowns,
      "macfd: a system needs `unknowns() const`, which returns a CellUnknown<Dim> or a FaceUnknown<Dim>, or a "
      "std::tuple of them");
  static_assert(lack != Lack::inputs, "macfd: inputs() must list numbers and functions of (time, Point<Dim>)");
  static_assert(lack != Lack::equations,
                "macfd: a system needs `equations(auto...) const`, with one parameter for each unknown and each input");
  static_assert(lack != Lack::rows, "macfd: equations() must return one equation for each unknown, at its location");
  static_assert(lack != Lack::reach, "macfd: an equation reaches more than 3 cells; make a part of it an unknown");
  static_assert(lack != Lack::own_equations,
                "macfd: a class derived from Scheme cannot replace its equations; add terms with Scheme::with");
  return lack == Lack::nothing;
}

/// The template arguments of a system's problem, stepper and state. For a class that is none they are stand-ins, so
/// that the constructor is reached, and says what is wrong.
template <class S>
struct SystemTypes {
  static constexpr int dim = 1;
  using Real = double;
  using Vector = FieldSet<1>;
};

template <OnGrid S>
struct SystemTypes<S> {
  static constexpr int dim = S::dim;
  using Real = typename S::Real;
  using Vector = std::conditional_t<HasOwnSteps<S>, Unknowns<dim, Real>, FieldSet<dim, Real>>;
};

}  // namespace detail
}  // namespace macfd
