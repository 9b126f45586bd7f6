#pragma once

#include <macfd/model/terms/term.hpp>
#include <macfd/system/system.hpp>

#include <string_view>

// Turns a class with `force`, or with `shear_viscosity` or `second_viscosity`, into a FlowTerm.

namespace macfd {
namespace detail {

/// The stress S_ii = 2μ ∂_i u_i + λ div u in cells and S_ij = μ(∂_j u_i + ∂_i u_j) on edges, with μ averaged there.
/// `absent` stands for a viscosity that a term does not have.
template <int I, int J, class Mu, class Lambda>
constexpr auto stress(const auto& u, const Mu& mu, const Lambda& lambda) {
  const auto strain = difference<J>(u[Axis<I>{}]) + difference<I>(u[Axis<J>{}]);
  if constexpr (I != J) {
    return average<I>(average<J>(mu)) * strain;
  } else if constexpr (std::same_as<Mu, Constant>) {
    return within_box(lambda * divergence(u));
  } else {
    return within_box(mu * strain + lambda * divergence(u));
  }
}

/// The sum of `f(j)` over the entries S_ij of row I that are not zero.
template <int I, int Dim, class Mu>
constexpr auto over_stresses(const auto& f) {
  if constexpr (std::same_as<Mu, Constant>) {
    return f(Axis<I>{});
  } else {
    return sum_over_axes<Dim>(f);
  }
}

/// The rows −div S of a term that gives viscosities.
template <class X>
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
    const auto mu = both[Axis<0>{}];
    return per_axis<rho.dim>([&]<int I>(Axis<I>) {
      return -over_stresses<I, rho.dim, std::remove_const_t<decltype(mu)>>(
          [&]<int J>(Axis<J>) { return difference<J>(stress<I, J>(u, mu, both[Axis<1>{}])); });
    });
  }

  /// S:∇u in cells; what lives on edges goes there by the plain mean.
  constexpr auto dissipation(auto rho, auto u, auto... more) const {
    const auto both = viscosities(rho, u, more...);
    const auto mu = both[Axis<0>{}];
    return sum_over_axes<rho.dim>([&]<int I>(Axis<I> i) {
      return over_stresses<I, rho.dim, std::remove_const_t<decltype(mu)>>([&]<int J>(Axis<J>) {
        const auto power = stress<I, J>(u, mu, both[Axis<1>{}]) * difference<J>(u[i]);
        if constexpr (I == J)
          return power;
        else
          return average<I>(average<J>(power));
      });
    });
  }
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

template <int Dim, Floating T, class X, class Formula>
using TermBlock = Block<FlowTerm<Dim, T>, TermColumns<Dim, X>, Shape<Dim, true>, Formula, InputsOf<X>>;

template <int Dim, Floating T, class X>
class StressTerm : public TermBlock<Dim, T, X, StressFormula<X>> {
 public:
  using At = typename FlowTerm<Dim, T>::At;
  using TermBlock<Dim, T, X, StressFormula<X>>::TermBlock;

  MACFD_OUTLINE void add_viscosities(const At& at, double scale, const Storage<Dim, float>& shear,
                                     const Storage<Dim, float>& second) const override {
    const auto onto = [](const Storage<Dim, float>& sum) {
      return AddTo<Dim, Cell::axes, T>{{{}, nullptr, sum.origin(), 1}};
    };
    this->run([&](auto... symbols) { return this->formula().viscosities(symbols...); }, at,
              tuple_of(onto(shear), onto(second)), components(scale, scale));
  }

  MACFD_OUTLINE std::optional<double> dissipation(const At& at) const override {
    return this->run([&](auto... symbols) { return by_volume(this->formula().dissipation(symbols...)); }, at,
                     tuple_of(Reduce<Fold::sum>{}), components(at.now.grid().mean_cell_volume()))[0];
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

/// `parts` are those that the scheme has so far.
template <int Dim, Floating T, class X>
MACFD_OUTLINE TermRecipe<Dim, T> recipe_of(const X& term, const Grid<Dim>& grid, const PartList& parts) {
  validate(term);
  auto columns = parts_from<TermColumns<Dim, X>>(0);
  int place = Dim + 1;
  for (const std::string_view tracer : tracers_read(term)) {
    const auto found = std::find_if(parts.begin() + Dim + 1, parts.end(), [&](auto& p) { return p.unknown == tracer; });
    require(found != parts.end(), "the term '", term.name, "' reads the tracer '", tracer, "': add that first");
    columns[place++] = static_cast<int>(found - parts.begin());
  }
  using Formula = std::conditional_t<names_force<X>, ForceFormula<X>, StressFormula<X>>;
  using Type = std::conditional_t<names_force<X>, TermBlock<Dim, T, X, Formula>, StressTerm<Dim, T, X>>;
  return {std::string(term.name), names_force<X> ? TermKind::force : TermKind::stress, declared_parameters(term), [=] {
            return Polymorphic<FlowTerm<Dim, T>>(std::in_place_type<Type>, grid, Formula{term}, declared_inputs(term),
                                                 columns, parts_from<Shape<Dim, true>>(1));
          }};
}

}  // namespace detail

/// An implicit term of the momentum equation, for Scheme::with. docs/extending.md describes the members:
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
