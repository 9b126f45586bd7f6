#pragma once

#include <macfd/model/setup.hpp>
#include <macfd/model/stress.hpp>
#include <macfd/system/system.hpp>

#include <string_view>

// Turns a class with `force`, or with `shear_viscosity` or `second_viscosity`, into a FlowTerm.

namespace macfd {
namespace detail {

/// The rows −div S of a term that gives viscosities. If it `Heats`, its shear viscosity enters the drag of the bodies
/// too, and the energy's row takes what it dissipates.
template <class X, bool Heats = false>
struct StressFormula {
  X term;

  constexpr auto viscosities(const auto&... symbols) const {
    const auto shear = [&] {
      if constexpr (names_shear_viscosity<X>)
        return cached(term.shear_viscosity(symbols...));
      else
        return absent;
    };
    const auto second = [&] {
      if constexpr (names_second_viscosity<X>)
        return lift(term.second_viscosity(symbols...));
      else
        return absent;
    };
    return components(shear(), second());
  }

  constexpr auto operator()(auto rho, auto u, auto... more) const {
    const auto both = viscosities(rho, u, more...);
    const auto rows = -stress_divergence<drags>(u, both[Axis<0>{}], both[Axis<1>{}]);
    if constexpr (Heats) {
      return std::tuple{rows, -dissipation(rho, u, more...)};
    } else {
      return rows;
    }
  }

  /// S:∇u in cells.
  constexpr auto dissipation(auto rho, auto u, auto... more) const {
    const auto both = viscosities(rho, u, more...);
    const auto mu = both[Axis<0>{}];
    if constexpr (names_shear_viscosity<X>) {
      return with_edges(cell_dissipation<drags>(u, mu, both[Axis<1>{}]),
                        [&](auto i, auto j) { return edge_dissipation(i, j, u, mu); });
    } else {
      return both[Axis<1>{}] * square(divergence(u));
    }
  }

  static constexpr bool drags = Heats && names_shear_viscosity<X>;
};

/// The rows −f of a term that gives a force.
template <class X>
struct ForceFormula {
  X term;

  constexpr auto operator()(const auto&... symbols) const { return -term.force(symbols...); }
};

/// The names of the tracers that a term reads.
template <class X>
auto tracers_read([[maybe_unused]] const X& term) {
  if constexpr (names_tracers<X>) {
    return term.tracers();
  } else {
    return std::array<std::string_view, 0>{};
  }
}

template <int Dim, class X>
using TermColumns = FlowShape<Dim, std::tuple_size_v<decltype(tracers_read(std::declval<const X&>()))>>;

/// The momentum's rows, and with `Heats` the energy's.
template <int Dim, bool Heats>
using TermRows = std::conditional_t<Heats, Shape<Dim, true, false>, Shape<Dim, true>>;

template <int Dim, Floating T, class X, class Formula, bool Heats = false>
using TermBlock = Block<T, TermColumns<Dim, X>, TermRows<Dim, Heats>, Formula, InputsOf<X>>;

template <int Dim, Floating T, class X, bool Heats>
class StressTerm : public TermBlock<Dim, T, X, StressFormula<X, Heats>, Heats> {
 public:
  using At = Frame<Dim, T>;
  using TermBlock<Dim, T, X, StressFormula<X, Heats>, Heats>::TermBlock;

  MACFD_OUTLINE void add_viscosities(const At& at, double scale, const Storage<Dim, float>& shear,
                                     const Storage<Dim, float>& second) const override {
    const auto onto = [](const Storage<Dim, float>& sum) {
      return AddTo<Dim, Cell::axes, T>{{{}, nullptr, sum.origin(), 1}};
    };
    this->run([&](auto... symbols) { return this->formula().viscosities(symbols...); }, at,
              tuple_of(onto(shear), onto(second)), components(scale, scale));
  }

  MACFD_OUTLINE std::optional<double> dissipation([[maybe_unused]] const At& at) const override {
    if constexpr (Heats) {  // the energy's row has it
      return std::nullopt;
    } else {
      return this->run([&](auto... symbols) { return by_volume(this->formula().dissipation(symbols...)); }, at,
                       tuple_of(Reduce<Fold::sum>{}), components(at.now.grid().mean_cell_volume()))[0];
    }
  }
};

/// The first thing that keeps a class from being a term.
enum class TermLack { nothing, name, parameters, kind, tracers, inputs, arguments, location };

template <class X, int Dim, class... Symbols>
constexpr TermLack lack_of_formula(std::tuple<Symbols...> /*symbols*/) {
  constexpr bool pushes = requires(const X term, Symbols... symbols) { lift(term.force(symbols...)); };
  constexpr bool shears = requires(const X term, Symbols... symbols) { lift(term.shear_viscosity(symbols...)); };
  constexpr bool swells = requires(const X term, Symbols... symbols) { lift(term.second_viscosity(symbols...)); };
  if constexpr (pushes != names_force<X> || shears != names_shear_viscosity<X> || swells != names_second_viscosity<X>) {
    return TermLack::arguments;
  } else if constexpr (pushes) {
    return rows_fit<Shape<Dim, true>, RowsOf<ForceFormula<X>, std::tuple<Symbols...>>> ? TermLack::nothing
                                                                                       : TermLack::location;
  } else {
    using Both = decltype(std::declval<const StressFormula<X>&>().viscosities(Symbols{}...));
    return rows_fit<Shape<Dim, false, false>, Both> ? TermLack::nothing : TermLack::location;
  }
}

template <class X, int Dim>
constexpr TermLack lack_of_term() {
  if constexpr (!Named<X>) {
    return TermLack::name;
  } else if constexpr (!Identified<X>) {
    return TermLack::parameters;
  } else if constexpr (names_force<X> == (names_shear_viscosity<X> || names_second_viscosity<X>)) {
    return TermLack::kind;
  } else if constexpr (names_tracers<X> &&
                       !requires(const X term) { std::tuple_size<decltype(term.tracers())>::value; }) {
    return TermLack::tracers;
  } else if constexpr (!are_inputs<InputsOf<X>, Dim>) {
    return TermLack::inputs;
  } else {
    return lack_of_formula<X, Dim>(typename BlockArguments<TermColumns<Dim, X>, double, InputsOf<X>>::Type{});
  }
}

/// Whether X is a term; if not, a compile error says why.
template <class X, int Dim>
constexpr bool checked_term() {
  constexpr TermLack lack = lack_of_term<X, Dim>();
  static_assert(lack != TermLack::name, "macfd: a term needs a `name`, for the energy budget and for checkpoints");
  static_assert(lack != TermLack::parameters,
                "macfd: a term with data members needs `NamedParameters parameters() const`, for checkpoints");
  static_assert(lack != TermLack::kind,
                "macfd: a term needs either force(rho, u), or shear_viscosity(rho, u) and/or second_viscosity(rho, u)");
  static_assert(lack != TermLack::tracers, "macfd: `tracers() const` must return a std::array of names");
  static_assert(lack != TermLack::inputs, "macfd: inputs() must list numbers and functions of (time, Point<Dim>)");
  static_assert(lack != TermLack::arguments,
                "macfd: a term's force or viscosity must be const, take the density, the velocity, its tracers and its "
                "inputs as `auto`, and return an expression");
  static_assert(lack != TermLack::location, "macfd: a force is a vector on faces, and a viscosity a scalar in cells");
  return lack == TermLack::nothing;
}

/// `parts` are those that the scheme has so far. A stress `Heats` if the scheme has heat.
template <int Dim, Floating T, bool Heats = false, class X>
MACFD_OUTLINE TermRecipe<Dim, T> recipe_of(const X& term, const Grid<Dim>& grid, const PartList& parts) {
  validate(term);
  auto columns = parts_from<TermColumns<Dim, X>>(0);
  int place = Dim + 1;
  for (const std::string_view tracer : tracers_read(term)) {
    const auto found = std::find_if(parts.begin() + Dim + 1, parts.end(), [&](auto& p) { return p.unknown == tracer; });
    require(found != parts.end(), "the term '", term.name, "' reads the tracer '", tracer, "': add that first");
    columns[place++] = static_cast<int>(found - parts.begin());
  }
  using Formula = std::conditional_t<names_force<X>, ForceFormula<X>, StressFormula<X, Heats>>;
  using Type = std::conditional_t<names_force<X>, TermBlock<Dim, T, X, Formula>, StressTerm<Dim, T, X, Heats>>;
  return {std::string(term.name), names_force<X> ? TermKind::force : TermKind::stress, declared_parameters(term), [=] {
            return Polymorphic<Contribution<Dim, T>>(std::in_place_type<Type>, grid, Formula{term},
                                                     declared_inputs(term), columns,
                                                     parts_from<TermRows<Dim, Heats>>(1));
          }};
}

}  // namespace detail

/// An implicit term of the momentum equation, for Scheme::with. docs/reference/extending.md describes the members:
///
///   name                                  of its line in the energy budget
///   force(rho, u, ...)                    a force per volume, on faces; or else one or both of
///   shear_viscosity(rho, u, ...)          μ in cells, which is added to the scheme's
///   second_viscosity(rho, u, ...)         λ, likewise
///   parameters()                          if it has data members
///
/// and optionally tracers() and inputs(), whose symbols follow u in that order, and validate().
template <class X, int Dim>
concept MomentumTerm = detail::lack_of_term<X, Dim>()
== detail::TermLack::nothing;

}  // namespace macfd
