#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/known.hpp>
#include <macfd/system/sweeps.hpp>

#include <numeric>

// The sweeps of the scheme's equations: the residual, and the Jacobian-vector product in two precisions.

namespace macfd::detail {

/// The fields among what the equations are given. Each sweep has only those that it reads.
template <class P, class C, class R, class M, class G>
struct GivenFields {
  P pressure;
  C sound_speed_squared;
  R old_density;
  M old_momentum;
  G acceleration;
};

template <class... Fields>
GivenFields<Fields...> given_fields(const Fields&... fields) {
  return {fields...};
}

template <class Equations>
struct FlowFormula {
  const Equations& equations;

  template <class... Symbols>
  constexpr auto operator()(auto rho, auto u, Symbols... /*inputs*/) const {
    return equations(rho, u, Given<Symbols...>{});
  }
};

/// The values of Given, in its order.
template <class Fields>
auto flow_inputs(const Fields& f, const Coefficients& k) {
  return std::tuple(f.pressure, f.sound_speed_squared, f.old_density, f.old_momentum, f.acceleration, lift(k.epsilon),
                    lift(k.mu), lift(k.kappa), lift(k.caution));
}

template <int Dim, Floating T, class Equations, class Fields>
auto sweep_flow(const Grid<Dim>& grid, const Equations& equations, const auto& sinks, const auto& scales,
                const StepNumbers& step, const auto& levels, const Fields& fields, const Coefficients& k) {
  const auto with = [&](const auto&... inputs) {
    return sweep_equations<FlowShape<Dim>, T, Copies::second_for_plain>(grid, FlowFormula<Equations>{equations}, sinks,
                                                                        scales, step, levels, inputs...);
  };
  return std::apply(with, flow_inputs(fields, k));
}

template <int Dim>
auto absent_vector() {
  return per_axis<Dim>([](int) { return absent; });
}

/// What the equations read of the unknowns.
template <int Dim, class Equations>
MACFD_SETUP const Stencils& flow_stencils() {
  using S = FlowShape<Dim>;
  static const Stencils stencils = [] {
    const auto zeros = absent_vector<Dim>();
    const auto rows = []<class... Xs>(const std::tuple<Xs...>&) {
      using Arguments = decltype(formula_arguments<S, ViewsOf<S, double>, Constant, Constant, Xs...>());
      return std::type_identity<RowsOf<FlowFormula<Equations>, Arguments>>{};
    }(flow_inputs(given_fields(absent, absent, absent, zeros, zeros), {}));
    Stencils read;
    read.add(rows, parts_from<S>(0), parts_from<S>(0));
    return read;
  }();
  return stencils;
}

/// Writes the residual at x, and returns its norm. The caller fills the halos of x.
template <class Equations, int Dim, Floating T, PressureLaw Law>
MACFD_OUTLINE double flow_residual(const Equations& equations, const Law& law, const Coefficients& k,
                                   const StepNumbers& step, const Known<Dim, T>& known, const Unknowns<Dim, T>& x,
                                   const Scaled<Unknowns<Dim, T>>& out) {
  using S = FlowShape<Dim>;
  const auto sinks =
      sinks_for_parts<S>(parts_from<S>(0), [&]<class L>(L, int n) { return squaring(out.template leaf<L::axes>(n)); });
  const auto fields = given_fields(apply_law<Of::pressure>(fastest(law), view(x.density)), absent, known.density(),
                                   known.momentum(), known.acceleration());
  const auto squares = sweep_flow<Dim, T>(x.grid(), equations, sinks, factors_of<S>(out), step,
                                          Levels<ViewsOf<S, T>>{views_of<S>(x)}, fields, k);
  return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(x.grid().cell_count()));
}

/// Writes factor · p′(ρ).
template <int Dim, Floating T, Floating S, PressureLaw Law>
MACFD_OUTLINE void write_sound_speed_squared(const Law& law, const CellField<Dim, T>& density, double factor,
                                             const Storage<Dim, S>& out) {
  evaluate<T>(density.grid(), density.grid().extents(),
              components(factor * apply_law<Of::sound_speed_squared>(fastest(law), view(density))),
              tuple_of(into(out)));
  fill_halo(out, {}, 1);
}

/// Writes the derivative of the residual at x in the direction v. The caller fills all halos.
template <class Equations, int Dim, Floating T>
MACFD_OUTLINE void flow_product(const Equations& equations, const Coefficients& k, const StepNumbers& step,
                                const Known<Dim, T>& known, const Unknowns<Dim, T>& x,
                                const CellField<Dim, T>& sound_speed_squared, const Scaled<Unknowns<Dim, T>>& v,
                                const Scaled<Unknowns<Dim, T>>& out) {
  using S = FlowShape<Dim>;
  const auto direction = leaves_of<S>(v);
  sweep_flow<Dim, T>(
      x.grid(), equations, leaves_of<S>(out).items, factors_of<S>(out), step,
      Levels<ViewsOf<S, T>, std::remove_const_t<decltype(direction)>>{views_of<S>(x), direction},
      given_fields(absent, view(sound_speed_squared), absent, absent_vector<Dim>(), known.acceleration()), k);
}

/// A linearisation in single precision, borrowed, with filled halos, in units in which the step is 1.
template <int Dim>
struct RoundedPoint {
  const Grid<Dim>& grid;
  Coefficients coefficients;
  Linearisation kind;
  ViewsOf<FlowShape<Dim>, float> flow;
  View<Dim, Cell::axes, float> sound_speed_squared;
  double momentum_scale;
};

/// The same product for such a point, without acceleration.
template <class Equations, int Dim>
MACFD_OUTLINE void rounded_flow_product(const RoundedPoint<Dim>& at, const Unknowns<Dim, float>& v,
                                        Unknowns<Dim, float>& out) {
  using S = FlowShape<Dim>;
  using Views = ViewsOf<S, float>;
  const auto zeros = absent_vector<Dim>();
  sweep_flow<Dim, float>(at.grid, Equations({}), sinks_of<Dim + 1>([&](int k) { return into(part(out, k)); }),
                         per_axis<Dim + 1>([&](int k) { return k == 0 ? 1 : at.momentum_scale; }),
                         {.rate = 1, .kind = at.kind}, Levels<Views, Views>{at.flow, views_of<S>(v)},
                         given_fields(absent, at.sound_speed_squared, absent, zeros, zeros), at.coefficients);
}

}  // namespace macfd::detail
