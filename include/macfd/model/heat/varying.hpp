#pragma once

#include <macfd/model/heat/gas.hpp>
#include <macfd/model/terms/own_term.hpp>

// What a law of the temperature adds to the constant viscosities and conductivity of the equations. The law's values
// are computed into fields beforehand, so one kernel serves every law.

namespace macfd::detail {

inline constexpr std::string_view viscosity_law_name = "viscosity_law";

/// The factor less one, from its `value` and its `slope` by E/ρ.
constexpr auto excess_factor(auto rho, auto e, auto value, auto slope) { return function_of(e / rho, value, slope); }

/// As a MomentumTerm.
struct ExcessViscosity {
  static std::array<std::string_view, 1> tracers() { return {"internal_energy"}; }
  static std::tuple<Computed, Computed, double, double> inputs() { return {}; }

  static constexpr auto shear_viscosity(auto rho, auto /*u*/, auto e, auto value, auto slope, auto mu,
                                        auto /*lambda*/) {
    return mu * excess_factor(rho, e, value, slope);
  }
  static constexpr auto second_viscosity(auto rho, auto /*u*/, auto e, auto value, auto slope, auto /*mu*/,
                                         auto lambda) {
    return lambda * excess_factor(rho, e, value, slope);
  }
};

/// The energy's row.
struct ExcessConduction {
  constexpr auto operator()(auto rho, auto e, auto value, auto slope, auto conduction) const {
    const auto both = stage(components(excess_factor(rho, e, value, slope), e / rho));
    return -conduction * divergence(face_average(both[Axis<0>{}]) * gradient_inside(both[Axis<1>{}]));
  }
};

/// A term whose first two inputs are a law's value and slope, which this keeps up to date.
template <int Dim, Floating T, class Term>
class WithLaw final : public Term {
 public:
  using Vector = Fields<Dim, T>;
  using At = Frame<Dim, T>;

  template <class... Arguments>
  MACFD_SETUP WithLaw(TemperatureLaw law, double cv, const Arguments&... arguments)
      : Term(arguments...), law_(std::move(law)), cv_(cv) {}

  void move_to(double /*time*/) override { current_ = false; }
  void linearise() override { current_ = false; }

  void add_residual(const At& at, const Scaled<Dim, T>& out) const override {
    take(at.now, false);
    Term::add_residual(at, out);
  }

  void add_product(const At& at, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    if (!current_) take(at.now, true);
    Term::add_product(at, v, out);
  }

  void add_viscosities(const At& at, double scale, const Storage<Dim, float>& shear,
                       const Storage<Dim, float>& second) const override {
    take(at.now, false);
    Term::add_viscosities(at, scale, shear, second);
  }

 private:
  MACFD_OUTLINE void take(const Vector& x, bool with_slope) const {
    const Storage<Dim, T>& value = this->template input<0>().values();
    const Storage<Dim, T>& slope = this->template input<1>().values();
    const T* const energy = part(x, Dim + 1).origin();
    const T* const density = part(x, 0).origin();
    const Index length = x.grid().extents()[0];
    together(x.grid().partition(), [&] {
      for_each_whole_row<Dim>(x.grid().extents(), [&](const Indices<Dim>& row) {
        for (Index at = offset_of(row, value.strides()), end = at + length; at < end; ++at) {
          const DualNumber factor = law_({energy[at] / (cv_ * density[at]), with_slope ? 1 / cv_ : 0});
          value.origin()[at] = static_cast<T>(factor.value - 1);
          slope.origin()[at] = static_cast<T>(factor.tangent);
        }
      });
    });
    fill_halo(value, {}, 2);
    if (with_slope) fill_halo(slope, {}, 2);
    current_ = with_slope;
  }

  TemperatureLaw law_;
  double cv_;
  mutable bool current_ = false;  ///< whether the fields belong to the point of the linearisation
};

template <int Dim, Floating T>
MACFD_SETUP TermRecipe<Dim, T> viscosity_recipe(const Grid<Dim>& grid, const IdealGas& gas,
                                                const Transport& transport) {
  return {std::string(viscosity_law_name), TermKind::stress, {}, [=] {
            return Polymorphic<Contribution<Dim, T>>(
                std::in_place_type<WithLaw<Dim, T, StressTerm<Dim, T, ExcessViscosity, true>>>, transport.viscosity_law,
                gas.cv, grid, StressFormula<ExcessViscosity, true>{},
                std::tuple(Computed{}, Computed{}, transport.mu, transport.lambda), parts_from<FlowShape<Dim, 1>>(0),
                parts_from<TermRows<Dim, true>>(1));
          }};
}

template <int Dim, Floating T>
MACFD_SETUP TermRecipe<Dim, T> conduction_recipe(const Grid<Dim>& grid, const IdealGas& gas,
                                                 const Transport& transport) {
  using Term =
      Block<T, Shape<Dim, false, false>, Shape<Dim, false>, ExcessConduction, std::tuple<Computed, Computed, double>>;
  return {"conductivity_law", TermKind::conduction, {}, [=] {
            return Polymorphic<Contribution<Dim, T>>(
                std::in_place_type<WithLaw<Dim, T, Term>>, transport.conductivity_law, gas.cv, grid, ExcessConduction{},
                std::tuple(Computed{}, Computed{}, transport.conductivity / gas.cv), std::array{0, Dim + 1},
                std::array{Dim + 1});
          }};
}

}  // namespace macfd::detail
